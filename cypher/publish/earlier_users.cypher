// Which users carry scores, and which of them are flagged?
MATCH (u:User) WHERE @isScoredUser(u)
RETURN collect(@userId(u)) AS scored, collect(CASE WHEN u.@flagged = true THEN @userId(u) END) AS flagged
