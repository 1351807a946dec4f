// Which users carry scores?
MATCH (u:User) WHERE @isScoredUser(u)
RETURN collect(@userId(u)) AS ids
