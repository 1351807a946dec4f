// Who is in this ring, and what did it target?
MATCH (ring:Ring:Repgraph {id: $id})
RETURN properties(ring) AS properties,
  COLLECT { MATCH (u:User)-[:MEMBER_OF]->(ring) RETURN @userId(u) AS id ORDER BY id SKIP $offset LIMIT $limit } AS members,
  COLLECT {
    MATCH (ring)-[t:TARGETS]->(s)
    WITH t, s, @serviceId(s) AS id ORDER BY abs(t.shift) DESC, id
    RETURN t {.*, ring: ring.id, service: id, name: @name(s)}
  } AS targets
