// What does the queue show of these cases?
UNWIND range(0, size($keys) - 1) AS position
MATCH (c:RepgraphCase {key: $keys[position]})
WITH c ORDER BY position
RETURN collect(c {
  .kind, .subject, .state, .damage, .codes, .sentence, .size, .direction, .targetCount, .start, .end, .raisedAt,
  .news, .verdict, .seen, targets: c.targets[..3], names: c.names[..3]
}) AS cases
