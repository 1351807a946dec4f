// Who is flagged or has a verdict? Rings and rules take turns, so that a huge one cannot crowd out the others.
MATCH (u:User) WHERE @isScoredUser(u) AND (u.@flagged = true OR u.@verdict IS NOT NULL)
WITH u ORDER BY @userId(u)
WITH [u.@ringId, u.@reasons, u.@verdict] AS kind, collect(u) AS alike
UNWIND range(0, size(alike) - 1) AS turn
WITH alike[turn] AS u, turn ORDER BY turn, @userId(u) LIMIT $limit
RETURN @userId(u) AS id, u.@credibility AS credibility, u.@flagged AS flagged, u.@reasons AS reasons, u.@ringId AS ring,
  u.@verdict AS verdict, @servicesRated(u) AS ratings
