// Block sources. One that is blocked already has its entry renewed, but a person's never by a method.
UNWIND $rows AS row
OPTIONAL MATCH (standing:Block:Repgraph {source: row.source})
WHERE standing.lifted IS NULL AND standing.until > datetime()
WITH row, standing, datetime() + duration({seconds: $seconds}) AS until
WHERE standing IS NULL OR standing.evidenceUntil IS NOT NULL OR row.evidenceUntil IS NULL
FOREACH (_ IN CASE WHEN standing IS NULL THEN [1] ELSE [] END |
  CREATE (b:Block:Repgraph) SET b = row, b.since = datetime(), b.until = until
)
SET standing += row,
    standing.until = CASE WHEN $onlyExtend AND standing.until > until THEN standing.until ELSE until END
