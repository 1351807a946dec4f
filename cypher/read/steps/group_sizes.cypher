// IGR, Eq. 2: what is the summed weight of the users who gave each service each rating level?
UNWIND range(0, size($services) - 1) AS position
MATCH (s:Service {id: $services[position]})
CALL (s) {
  MATCH (u)-[r:RATED]->(s)
  WHERE size($skip) = 0 OR NOT elementId(r) IN $skip
  WITH @score(r) AS score, $weights[elementId(u)] AS weight
  WHERE weight IS NOT NULL
  RETURN toInteger(floor((score - $low) / $step + 0.5)) AS level, sum(weight) AS size, count(*) AS edges
}
RETURN collect(position) AS services, collect(level) AS levels, collect(size) AS sizes, sum(edges) AS edges
