// How many services were hit, and how many users are flagged or have a verdict?
RETURN
  COUNT { MATCH (:Repgraph)-[:TARGETS|HIT]->(s:Service) RETURN DISTINCT s } AS affected,
  COUNT { MATCH (u:User) WHERE @isScoredUser(u) AND (u.@flagged = true OR u.@verdict IS NOT NULL) } AS users
