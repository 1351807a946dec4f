// Which users carry scores, which of them are flagged, and which by more than a verdict?
MATCH (u:User) WHERE @isScoredUser(u)
RETURN collect(@userId(u)) AS scored, collect(CASE WHEN u.@flagged = true THEN @userId(u) END) AS flagged,
  collect(CASE WHEN u.@flagged = true AND u.@reasons <> ['verdict-fraud'] THEN @userId(u) END) AS suspected
