// Who is in this ring, and what did it target?
MATCH (ring:Ring:Repgraph {id: $id})
RETURN properties(ring) AS properties,
  COLLECT { MATCH (u:User)-[:MEMBER_OF]->(ring) RETURN u {.id, .credibility, .verdict} ORDER BY u.id } AS members,
  COLLECT {
    MATCH (ring)-[t:TARGETS]->(s)
    RETURN t {.*, ring: ring.id, service: s.id, name: s.name} ORDER BY abs(t.shift) DESC, s.id
  } AS targets
