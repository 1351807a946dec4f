// What are the rulings, whole?
MATCH (r:RepgraphRuling) RETURN properties(r) AS node ORDER BY r.at, r.id
