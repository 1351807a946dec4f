// What is published about these services, with the rings and bursts that hit them?
UNWIND $ids AS id
MATCH (s:Service {id: id})
WHERE s.scoredBy IS NOT NULL OR s.described OR EXISTS { (s)<-[:RATED]-(:User) }
RETURN properties(s) AS service,
  COLLECT {
    MATCH (ring:Ring:Repgraph)-[t:TARGETS]->(s)
    RETURN t {.*, ring: ring.id, service: s.id, name: s.name} ORDER BY abs(t.shift) DESC, ring.id
  } AS rings,
  COLLECT { MATCH (burst:Burst:Repgraph)-[:HIT]->(s) RETURN properties(burst) ORDER BY burst.start, burst.id } AS bursts
