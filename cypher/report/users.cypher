// Who is flagged or has a verdict? Rings and rules take turns, so that a huge one cannot crowd out the others.
MATCH (u:User) WHERE u.scoredBy IS NOT NULL AND (u.flagged OR u.verdict IS NOT NULL)
WITH u ORDER BY u.id
WITH [u.ringId, u.reasons, u.verdict] AS kind, collect(u) AS alike
UNWIND range(0, size(alike) - 1) AS turn
WITH alike[turn] AS u, turn ORDER BY turn, u.id LIMIT $limit
RETURN u.id AS id, u.credibility AS credibility, u.flagged AS flagged, u.reasons AS reasons, u.ringId AS ring,
  u.verdict AS verdict, u.ratingCount AS ratings
