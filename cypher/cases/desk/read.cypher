// What do these cases hold?
UNWIND $keys AS key
MATCH (c:RepgraphCase {key: key}) USING INDEX c:RepgraphCase(key)
RETURN collect(properties(c)) AS cases
