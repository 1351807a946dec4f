// Who is in this ring, and what did it target?
MATCH (ring:Ring:Repgraph {id: $id})
RETURN properties(ring) AS properties,
  COLLECT {
    MATCH (u:User)-[:MEMBER_OF]->(ring)
    WITH u, @userId(u) AS id ORDER BY id
    RETURN {id: id, credibility: u.@credibility, verdict: u.@verdict}
  } AS members,
  COLLECT {
    MATCH (ring)-[t:TARGETS]->(s)
    WITH t, s, @serviceId(s) AS id ORDER BY abs(t.shift) DESC, id
    RETURN t {.*, ring: ring.id, service: id, name: @name(s)}
  } AS targets
