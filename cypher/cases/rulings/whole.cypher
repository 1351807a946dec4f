// What does this ruling hold, with the case as it stood?
OPTIONAL MATCH (r:RepgraphRuling {id: $id})
RETURN properties(r) AS ruling
