// For each of these users: their degree as `degrees` counts it, and a number that any edit of their edges changes.
// Cypher has no hash function, so a sine mixes each edge's values. A reused element id costs at most a needless read.
UNWIND range(0, size($users) - 1) AS position
MATCH (u:User {id: $users[position]})
CALL (u) {
  MATCH (u)-[r:RATED]->(s:Service)
  WITH r, s, @score(r) AS score, @at(r) AS at
  WITH r, s, CASE WHEN score IS :: FLOAT | INTEGER THEN toFloat(score) END AS score, @time(at) AS time
  WITH r, s, score, toFloatOrNull(time) AS epoch,
    CASE WHEN time IS :: STRING NOT NULL THEN split(toString(time), '') ELSE [] END AS letters
  RETURN sum(toInteger(1e9 * sin(
    coalesce(toIntegerOrNull(last(split(elementId(s), ':'))), 0)
    + CASE WHEN abs(score) < Infinity THEN 12.9898 * score ELSE 0.3 END
    + CASE WHEN abs(epoch) < Infinity THEN 1.618 * (epoch % 1000003) ELSE 0.7 END
    + reduce(sum = 0, letter IN letters | (sum * 11 + coalesce(toIntegerOrNull(letter), 10)) % 1000003)
    + 0.37 * coalesce(toInteger(@verified(r)), -1)
    + CASE WHEN $marks AND @blocked(r) = true THEN 0.11 ELSE 0 END
    + reduce(sum = 0.0, name IN $aspects | 1.7 * sum + coalesce(toFloatOrNull(r[name]), 0.013))
  ))) AS ratings
}
CALL (u) {
  MATCH (u)-[:USED]->(link) WHERE $links
  RETURN sum(toInteger(1e9 * sin(coalesce(toIntegerOrNull(last(split(elementId(link), ':'))), 0) + 0.5))) AS links
}
RETURN collect(position) AS users, collect(COUNT { (u)-[:RATED]->() } + COUNT { (u)-[:USED]->() }) AS degrees,
  collect(ratings + links) AS checksums
