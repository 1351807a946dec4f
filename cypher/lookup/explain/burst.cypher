// What is this burst, which service did it hit, and who are some of its raters?
MATCH (burst:Burst:Repgraph {id: $id})-[:HIT]->(s:Service)
RETURN properties(burst) AS properties, @serviceId(s) AS service, @name(s) AS name,
  COLLECT { MATCH (u:User)-[:PART_OF]->(burst) RETURN @userId(u) AS id ORDER BY id SKIP $offset LIMIT $limit } AS raters
