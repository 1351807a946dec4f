// Which cases were decided, and have not been found, since before the cutoff? Some of them, to keep a publish short.
MATCH (c:RepgraphCase) WHERE c.settledAt < $cutoff
WITH c LIMIT 10000
RETURN collect(c.key) AS keys
