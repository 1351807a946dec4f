// Delete cases.
UNWIND $rows AS row
MATCH (c:RepgraphCase {key: row.key}) USING INDEX c:RepgraphCase(key)
DELETE c
