// What are these services called, and what are their reputations?
UNWIND $ids AS id
MATCH (s:Service {id: id})
RETURN id, @name(s) AS name, CASE WHEN @isScoredService(s) THEN s.@reputation END AS reputation
