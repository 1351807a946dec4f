// Add the users that are new.
UNWIND $ids AS id
MERGE (:User {id: id})
