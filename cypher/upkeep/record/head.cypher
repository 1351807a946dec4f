// What does the record's own node hold?
MATCH (r:RepgraphRecord {id: 'record'}) RETURN properties(r) AS head
