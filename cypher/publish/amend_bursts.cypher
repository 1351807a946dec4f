// Bring bursts up to date. The edges that still hold stay, since making or deleting one locks its user or service.
UNWIND $rows AS row
MATCH (burst:Burst:Repgraph {id: row.values.id}) SET burst = row.values
WITH burst, row, COLLECT { MATCH (u:User)-[:PART_OF]->(burst) RETURN coalesce(@userId(u), '') } AS raters
CALL (burst, row) {
  MATCH (u)-[edge:PART_OF]->(burst) WHERE NOT coalesce(@userId(u) IN row.raters, false)
  DELETE edge
}
CALL (burst, row, raters) {
  UNWIND [id IN row.raters WHERE NOT id IN raters] AS id
  MATCH (u:User {id: id})
  CREATE (u)-[:PART_OF]->(burst)
}
CALL (burst, row) {
  MATCH (s:Service {id: row.service})
  MERGE (burst)-[:HIT]->(s)
}
