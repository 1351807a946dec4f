// The published rings, in the shape in which they were written.
MATCH (ring:Ring:Repgraph)
RETURN properties(ring) AS values,
  COLLECT { MATCH (u:User)-[:MEMBER_OF]->(ring) RETURN @userId(u) } AS members,
  COLLECT { MATCH (ring)-[edge:TARGETS]->(s:Service) RETURN {service: @serviceId(s), values: properties(edge)} } AS targets
