// Which users are services too?
MATCH (u:User:Service)
RETURN collect(@userId(u)) AS ids
