// Which cases come next in these lanes? A place is a lane, a bar and a rank, so the index has each lane in order.
UNWIND $lanes AS lane
CALL (lane) {
  MATCH (c:RepgraphCase) USING INDEX c:RepgraphCase(place)
  WHERE lane + '|' + $after < c.place < lane + '}'
  WITH c ORDER BY c.place LIMIT $limit
  RETURN c, substring(c.place, size(lane) + 1) AS rank
}
WITH c, rank ORDER BY rank LIMIT $limit
RETURN collect([c.key, rank]) AS cases
