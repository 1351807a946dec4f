// How alike are these pairs of suspects? Each service that both rated adds one minus their distance on the
// 0-1 scale, over the number of services that either rated. `$keys` holds each suspect's edges.
UNWIND range(0, size($keys) - 1) AS suspect
CALL (suspect) {
  UNWIND $keys[suspect] AS key
  MATCH ()-[r:RATED]->(s) WHERE elementId(r) = key
  RETURN collect([s, (@score(r) - $low) / $width]) AS pattern
}
WITH pattern ORDER BY suspect
WITH collect(pattern) AS patterns, sum(size(pattern)) AS edges
UNWIND range(0, size($first) - 1) AS pair
CALL (patterns, pair) {
  UNWIND patterns[$first[pair]] + patterns[$second[pair]] AS rating
  WITH rating[0] AS service, count(*) AS raters, max(rating[1]) - min(rating[1]) AS distance
  RETURN coalesce(avg(CASE raters WHEN 2 THEN 1 - distance ELSE 0.0 END), 0.0) AS similarity
}
WITH edges, similarity ORDER BY pair
RETURN edges, collect(similarity) AS similarities
