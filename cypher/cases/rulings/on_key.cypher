// Which rulings were given on this case, oldest first?
MATCH (r:RepgraphRuling {key: $key})
WITH r ORDER BY r.at
RETURN collect(
  r {.id, .kind, .subject, .verdict, .by, .at, .why, .reached, .leftOut, .replaces, .undoneBy, .undoneAt}
) AS rulings
