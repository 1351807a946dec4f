// Record that these users used these links. Rows come grouped by link, so each link is found once.
UNWIND range(0, size($keys) - 1) AS group
MERGE (link:Link {kind: $kinds[group], key: $keys[group]})
WITH link, group
UNWIND $users[group] AS id
MATCH (u:User {id: id})
MERGE (u)-[:USED]->(link)
RETURN count(*) AS written
