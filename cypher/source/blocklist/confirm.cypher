// Which of these sources are blocked now?
UNWIND $sources AS source
MATCH (b:Block:Repgraph {source: source})
WHERE b.lifted IS NULL AND b.until > datetime()
RETURN collect(DISTINCT source) AS sources
