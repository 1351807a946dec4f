// Add rings, with their members and targets.
UNWIND $rows AS row
CREATE (ring:Ring:Repgraph) SET ring = row.values
WITH ring, row
CALL (ring, row) {
  UNWIND row.members AS id
  MATCH (u:User {id: id})
  CREATE (u)-[:MEMBER_OF]->(ring)
}
CALL (ring, row) {
  UNWIND row.targets AS target
  MATCH (s:Service {id: target.service})
  CREATE (ring)-[edge:TARGETS]->(s) SET edge = target.values
}
