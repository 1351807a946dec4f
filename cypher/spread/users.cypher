// Which users have an id in this range? With $scored, only those that carry scores.
MATCH (u:User) WHERE @userId(u) >= $first AND @userId(u) < $end AND (NOT $scored OR @isScoredUser(u))
RETURN collect(@userId(u)) AS ids
