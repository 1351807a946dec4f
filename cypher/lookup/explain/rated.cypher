// What are these services called, and what are their reputations?
UNWIND $ids AS id
MATCH (s:Service {id: id})
RETURN id, toStringOrNull(s.name) AS name, s.reputation AS reputation
