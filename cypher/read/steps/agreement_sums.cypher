// HITS, Eq. 2: how well does each user agree with the services' reputations, summed over their ratings?
// Both sides are shifted to start at 0 or above. 0/0 counts as 1, and so does a service with no reputation.
UNWIND range(0, size($services) - 1) AS position
MATCH (s:Service {id: $services[position]})
WITH s, $reputation[position] AS level
MATCH (u)-[r:RATED]->(s)
WHERE size($skip) = 0 OR NOT elementId(r) IN $skip
WITH u, (toFloatOrNull(@score(r)) - $origin) / level AS ratio
WITH u, count(*) AS edges, sum(CASE WHEN ratio < 1 THEN ratio WHEN ratio > 1 THEN 1 / ratio ELSE 1.0 END) AS total
RETURN collect(elementId(u)) AS users, collect(total) AS totals, collect(edges) AS edges
