// Bring rings up to date. The edges that still hold stay, since making or deleting one locks its user or service.
UNWIND $rows AS row
MATCH (ring:Ring:Repgraph {id: row.values.id}) SET ring = row.values
WITH ring, row, [target IN row.targets | target.service] AS targets,
  COLLECT { MATCH (u:User)-[:MEMBER_OF]->(ring) RETURN coalesce(@userId(u), '') } AS members
CALL (ring, row) {
  MATCH (u)-[edge:MEMBER_OF]->(ring) WHERE NOT coalesce(@userId(u) IN row.members, false)
  DELETE edge
}
CALL (ring, row, members) {
  UNWIND [id IN row.members WHERE NOT id IN members] AS id
  MATCH (u:User {id: id})
  CREATE (u)-[:MEMBER_OF]->(ring)
}
CALL (ring, targets) {
  MATCH (ring)-[edge:TARGETS]->(s) WHERE NOT coalesce(@serviceId(s) IN targets, false)
  DELETE edge
}
CALL (ring, row) {
  UNWIND row.targets AS target
  MATCH (s:Service {id: target.service})
  MERGE (ring)-[edge:TARGETS]->(s) SET edge = target.values
}
