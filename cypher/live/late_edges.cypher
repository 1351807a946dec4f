// Which edges were posted after posting number `$after`?
MATCH (p:Posting:Repgraph) WHERE p.number > $after
RETURN collect(p.edge) AS keys
