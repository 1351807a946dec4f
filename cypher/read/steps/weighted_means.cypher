// HITS, Eq. 1: what do each service's scores and its raters' weights sum to?
// Like every pass, it covers a share of the services, leaves out the edges in `$skip`, and counts those it saw.
// A load stores each service's edges side by side, so this is twice as fast as starting from the users.
UNWIND range(0, size($services) - 1) AS position
MATCH (s:Service {id: $services[position]})
CALL (s) {
  MATCH (u)-[r:RATED]->(s)
  WHERE size($skip) = 0 OR NOT elementId(r) IN $skip
  WITH @score(r) AS score, $weights[elementId(u)] AS weight
  RETURN sum(weight * score) AS total, sum(weight) AS weight, count(weight) AS edges
}
RETURN collect(position) AS services, collect(total) AS totals, collect(weight) AS weights, sum(edges) AS edges
