// Replace what these cases hold.
UNWIND $rows AS row
MATCH (c:RepgraphCase {key: row.key}) USING INDEX c:RepgraphCase(key)
SET c = row
