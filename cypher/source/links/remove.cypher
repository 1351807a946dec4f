// Take these links from these users. A link that nothing else touches goes too.
UNWIND range(0, size($users) - 1) AS row
MATCH (u:User {id: $users[row]}), (link:Link {kind: $kinds[row], key: $keys[row]})
CALL (u, link) {
  MATCH (u)-[used:USED]->(link)
  DELETE used
}
WITH DISTINCT link WHERE NOT EXISTS { (link)--() }
DELETE link
