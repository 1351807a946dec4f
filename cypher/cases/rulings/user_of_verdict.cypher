// Whom is this verdict about?
OPTIONAL MATCH (v:Verdict:Repgraph {id: $id})
RETURN v.user AS user LIMIT 1
