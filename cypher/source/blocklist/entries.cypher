// Which blocks are there, past ones included?
MATCH (b:Block:Repgraph)
RETURN b.source AS source, b.since AS since, b.until AS until, b.by AS by, b.why AS why,
       b.evidenceUntil AS evidenceUntil, coalesce(b.lifted, false) AS lifted,
       b.lifted IS NULL AND b.until > datetime() AS active
ORDER BY b.since, b.source
