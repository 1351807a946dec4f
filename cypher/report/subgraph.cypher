// A ring, its members and its targets, with every edge among them.
MATCH (ring:Ring:Repgraph {id: $id})
WITH ring,
  COLLECT { MATCH (u:User)-[:MEMBER_OF]->(ring) RETURN u ORDER BY u.id } AS members,
  COLLECT { MATCH (ring)-[:TARGETS]->(s:Service) RETURN s ORDER BY s.id } AS targets
RETURN [ring] + members + targets AS nodes,
  COLLECT { MATCH (ring)-[edge:MEMBER_OF|TARGETS]-(other) RETURN edge ORDER BY type(edge), other.id }
  + COLLECT {
    UNWIND members AS u
    MATCH (u)-[edge:RATED]->(s:Service) WHERE s IN targets
    RETURN edge ORDER BY u.id, s.id, edge.at
  }
  + COLLECT {
    UNWIND members AS u
    MATCH (u)-[edge:SIMILAR_TO]->(other:User) WHERE edge.scoredBy IS NOT NULL AND other.ringId = ring.id
    RETURN edge ORDER BY u.id, other.id
  } AS edges
