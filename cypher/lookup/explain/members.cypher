// How credible are these users, and which verdict stands on each?
UNWIND $ids AS id
MATCH (u:User {id: id})
RETURN id, CASE WHEN @isScoredUser(u) THEN u.@credibility END AS credibility,
  CASE WHEN EXISTS { (:Verdict:Repgraph)-[:ABOUT]->(u) } THEN u.@verdict END AS verdict
