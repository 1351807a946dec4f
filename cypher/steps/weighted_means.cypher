// HITS, Eq. 1: what do each service's scores and its raters' weights sum to?
// Like every pass, it covers a share of the users, leaves out the edges in `$skip`, and counts those it saw.
UNWIND range(0, size($users) - 1) AS position
MATCH (:User {id: $users[position]})-[r:RATED]->(s:Service)
WHERE size($skip) = 0 OR NOT elementId(r) IN $skip
WITH s, sum($weights[position] * r.score) AS total, sum($weights[position]) AS weight, count(*) AS edges
RETURN collect(s.id) AS services, collect(total) AS totals, collect(weight) AS weights, sum(edges) AS edges
