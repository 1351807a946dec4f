// The published bursts, in the shape in which they were written.
MATCH (burst:Burst:Repgraph)
RETURN properties(burst) AS values,
  head(COLLECT { MATCH (burst)-[:HIT]->(s:Service) RETURN @serviceId(s) }) AS service,
  COLLECT { MATCH (u:User)-[:PART_OF]->(burst) RETURN @userId(u) } AS raters
