// Undo these blocks that a method made, and no other block of their sources.
// The time goes as a number, since the driver would give it back in a zone that no longer compares equal.
UNWIND $rows AS row
MATCH (b:Block:Repgraph {source: row.source})
WHERE b.since.epochMillis = row.sinceMillis AND b.evidenceUntil IS NOT NULL AND b.lifted IS NULL
SET b.lifted = true
RETURN collect(DISTINCT b.source) AS sources
