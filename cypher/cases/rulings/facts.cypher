// What is published about this user, ring or burst, and what are these services' reputations?
RETURN
  COLLECT { MATCH (u:User {id: $id}) WHERE $kind = 'user' AND @isScoredUser(u) RETURN u.@evidence }[0] AS evidence,
  COLLECT {
    MATCH (f:Ring:Repgraph {id: $id}) WHERE $kind = 'ring' RETURN f {.code, .sentence, .numbers} AS finding
    UNION ALL
    MATCH (f:Burst:Repgraph {id: $id}) WHERE $kind = 'burst' RETURN f {.code, .sentence, .numbers} AS finding
  }[0] AS finding,
  COLLECT {
    UNWIND $targets AS id
    OPTIONAL MATCH (s:Service {id: id})
    RETURN CASE WHEN @isScoredService(s) THEN s.@reputation END
  } AS reputations
