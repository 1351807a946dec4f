// Add bursts, with the service that each hit and the users who took part.
UNWIND $rows AS row
MATCH (s:Service {id: row.service})
CREATE (burst:Burst:Repgraph)-[:HIT]->(s) SET burst = row.values
WITH burst, row
CALL (burst, row) {
  UNWIND row.raters AS id
  MATCH (u:User {id: id})
  CREATE (u)-[:PART_OF]->(burst)
}
