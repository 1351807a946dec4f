// Add the services that are new.
UNWIND $ids AS id
MERGE (:Service {id: id})
