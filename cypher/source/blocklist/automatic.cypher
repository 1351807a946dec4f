// Which blocks that are not lifted did a method make?
// A method could once write its name and newer evidence over a person's block. So a block whose evidence is newer than
// itself counts only if a run made it: it began during one, or at the same instant as a block that is beyond doubt.
MATCH (b:Block:Repgraph {by: $method})
WHERE b.evidenceUntil IS NOT NULL
WITH b.since AS since, collect(b) AS together, min(b.evidenceUntil) AS oldest
WHERE oldest * 1000 <= since.epochMillis
   OR EXISTS { MATCH (run:Run:Repgraph {method: $method}) WHERE run.startedAt <= since <= run.finishedAt }
UNWIND together AS b
WITH b WHERE b.lifted IS NULL
RETURN b.source AS source, b.since.epochMillis AS sinceMillis, b.evidenceUntil AS evidenceUntil
