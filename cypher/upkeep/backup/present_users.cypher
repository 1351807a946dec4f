// Which of these users have a node?
UNWIND $ids AS id
MATCH (u:User {id: id})
RETURN collect(id) AS ids
