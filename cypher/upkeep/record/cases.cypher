// What are the cases, whole?
MATCH (c:RepgraphCase) RETURN properties(c) AS node ORDER BY c.key
