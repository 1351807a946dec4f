// Which rulings were given last?
MATCH (r:RepgraphRuling) WHERE r.at IS NOT NULL
WITH r ORDER BY r.at DESC LIMIT $limit
RETURN collect(
  r {.id, .kind, .subject, .verdict, .by, .at, .why, .reached, .leftOut, .replaces, .undoneBy, .undoneAt}
) AS rulings
