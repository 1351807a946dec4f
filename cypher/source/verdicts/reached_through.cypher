// Whom have verdicts on this ring reached?
MATCH (v:Verdict:Repgraph {ring: $id})
RETURN collect(DISTINCT v.user) AS ids
