// Which users have an id in this range, which may have no end? With $scored, only those that carry scores.
// Each case has its own branch, so that both can use the index.
CALL () {
  MATCH (u:User) WHERE @userId(u) >= $first AND @userId(u) < $end RETURN u
  UNION ALL
  UNWIND CASE WHEN $end IS NULL THEN [$first] ELSE [] END AS first
  MATCH (u:User) WHERE @userId(u) >= first RETURN u
}
WITH u WHERE NOT $scored OR @isScoredUser(u)
RETURN collect(@userId(u)) AS ids
