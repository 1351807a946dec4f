// What do these rulings say?
MATCH (r:RepgraphRuling) WHERE r.id IN $ids
RETURN collect(
  r {.id, .kind, .subject, .verdict, .by, .at, .why, .reached, .leftOut, .replaces, .undoneBy, .undoneAt}
) AS rulings
