// Which users are flagged, and which of them by more than a verdict?
MATCH (u:User) WHERE u.@flagged = true AND @isScoredUser(u)
RETURN collect(@userId(u)) AS flagged, collect(CASE WHEN u.@reasons <> ['verdict-fraud'] THEN @userId(u) END) AS suspected
