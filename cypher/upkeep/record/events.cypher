// What are the events, whole?
MATCH (e:RepgraphEvent) RETURN properties(e) AS node ORDER BY e.number
