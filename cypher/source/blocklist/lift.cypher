// Undo the blocks of these sources, or only those that a method made. The entries stay, so that
// the same evidence does not block them again.
UNWIND $sources AS source
MATCH (b:Block:Repgraph {source: source})
WHERE b.lifted IS NULL AND (NOT $onlyAutomatic OR b.evidenceUntil IS NOT NULL)
SET b.lifted = true, b.liftedBy = $verdicts[source]
RETURN collect(DISTINCT source) AS sources
