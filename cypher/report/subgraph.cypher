// A ring, its members and its targets, with every edge among them. Beside each stands what is read from it.
MATCH (ring:Ring:Repgraph {id: $id})
WITH ring,
  COLLECT { MATCH (u:User)-[:MEMBER_OF]->(ring) RETURN u ORDER BY @userId(u) } AS members,
  COLLECT { MATCH (ring)-[:TARGETS]->(s:Service) RETURN s ORDER BY @serviceId(s) } AS targets
RETURN ring,
  [u IN members | [u, {id: @userId(u), ratingCount: @servicesRated(u)}]] AS members,
  [s IN targets | [s, {id: @serviceId(s), name: @name(s), category: @category(s)}]] AS targets,
  COLLECT { MATCH (u:User)-[edge:MEMBER_OF]->(ring) RETURN [edge, {}] ORDER BY @userId(u) } AS memberships,
  COLLECT { MATCH (ring)-[edge:TARGETS]->(s:Service) RETURN [edge, {}] ORDER BY @serviceId(s) } AS attacks,
  COLLECT {
    UNWIND members AS u
    MATCH (u)-[edge:RATED]->(s:Service) WHERE s IN targets
    WITH u, s, edge, @at(edge) AS at ORDER BY @userId(u), @serviceId(s), at
    RETURN [edge, {score: @score(edge), at: @time(at), blocked: @blocked(edge)}]
  } AS ratings,
  COLLECT {
    UNWIND members AS u
    MATCH (u)-[edge:SIMILAR_TO]->(other:User)-[:MEMBER_OF]->(ring) WHERE @isOurEdge(edge)
    RETURN [edge, {}] ORDER BY @userId(u), @userId(other)
  } AS similarities
