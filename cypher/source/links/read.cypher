// Which links did these users use? A Link node with neither a kind nor a key is someone else's.
UNWIND range(0, size($users) - 1) AS position
MATCH (u:User {id: $users[position]})
CALL (u) { MATCH (u)-[:USED]->(link) WHERE 'Link' IN labels(link) RETURN link }
WITH position, link.kind AS kind, link.key AS key WHERE kind IS NOT NULL OR key IS NOT NULL
RETURN collect(position) AS users,
  collect(CASE WHEN kind IS :: STRING NOT NULL THEN kind ELSE '' END) AS kinds,
  collect(CASE WHEN key IS :: STRING NOT NULL THEN key ELSE '' END) AS keys
