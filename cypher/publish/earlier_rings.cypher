// Who is in each published ring?
MATCH (ring:Ring:Repgraph)
RETURN ring.id AS id, COLLECT { MATCH (u:User)-[:MEMBER_OF]->(ring) RETURN @userId(u) } AS members
