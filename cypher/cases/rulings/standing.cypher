// What is the latest ruling on each of these cases that is not undone, and on what evidence was it given?
UNWIND $keys AS key
CALL (key) {
  MATCH (r:RepgraphRuling {key: key}) WHERE r.undoneAt IS NULL
  RETURN r ORDER BY r.at DESC LIMIT 1
}
RETURN key, r {
  .id, .kind, .subject, .verdict, .by, .at, .leftOut, .members, .codes, .ratingCount, .latestRating, .stances
} AS ruling
