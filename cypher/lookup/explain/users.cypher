// What is published about these users?
UNWIND $ids AS id
MATCH (u:User {id: id})
RETURN {id: id, verdict: CASE WHEN EXISTS { (:Verdict:Repgraph)-[:ABOUT]->(u) } THEN u.@verdict END} AS facts,
  CASE WHEN @isScoredUser(u) THEN properties(u) END AS properties
