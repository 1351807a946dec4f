// Which rings are there, the most damaging first?
MATCH (ring:Ring:Repgraph)
WITH ring ORDER BY ring.damage DESC, ring.id SKIP $offset LIMIT $limit
RETURN properties(ring) AS properties,
  COLLECT { MATCH (ring)-[t:TARGETS]->(s) RETURN @serviceId(s) AS id ORDER BY abs(t.shift) DESC, id } AS targets,
  COUNT { MATCH (u:User)-[:MEMBER_OF]->(ring) WHERE u.@verdict IS NOT NULL } AS judged
