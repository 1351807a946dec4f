// What is published about these users?
UNWIND $ids AS id
MATCH (u:User {id: id})
RETURN properties(u) AS user
