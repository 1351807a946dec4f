// What is published about these services, with the rings and bursts that hit them?
UNWIND $ids AS id
MATCH (s:Service {id: id})
WHERE @isScoredService(s) OR @described(s) OR EXISTS { (s)<-[:RATED]-(:User) }
RETURN {id: id, name: @name(s), category: @category(s)} AS facts,
  CASE WHEN @isScoredService(s) THEN properties(s) END AS properties,
  COLLECT {
    MATCH (ring:Ring:Repgraph)-[t:TARGETS]->(s)
    RETURN t {.*, ring: ring.id, service: id, name: @name(s)} ORDER BY abs(t.shift) DESC, ring.id
  } AS rings,
  COLLECT { MATCH (burst:Burst:Repgraph)-[:HIT]->(s) RETURN properties(burst) ORDER BY burst.start, burst.id } AS bursts
