// What is published about this user?
MATCH (u:User {id: $id})
RETURN properties(u) AS user
