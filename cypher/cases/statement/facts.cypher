// What is published about this user, which bursts are they in, which blocks of theirs stand, and when were they flagged?
MATCH (u:User {id: $id})
WITH u, coalesce(@isScoredUser(u), false) AS scored LIMIT 1
RETURN scored, scored AND u.@flagged AS flagged, CASE WHEN scored THEN u.@evidence END AS evidence,
  CASE WHEN scored THEN toFloatOrNull(u.@heard) END AS heard,
  COLLECT { MATCH (e:RepgraphEvent {user: $id, type: 'finding'}) RETURN e.at ORDER BY e.number DESC }[0] AS flaggedAt,
  COLLECT {
    MATCH (u)-[:PART_OF]->(burst:Burst:Repgraph)-[:HIT]->(s:Service)
    OPTIONAL MATCH (c:RepgraphCase {key: 'burst:' + burst.id})
    RETURN burst {.start, .end, .code, .numbers, service: @serviceId(s), raisedAt: c.raisedAt} ORDER BY burst.start
  } AS bursts,
  COLLECT {
    MATCH (b:Block:Repgraph {source: $source}) WHERE b.lifted IS NULL
    RETURN b {.since, .until, automatic: b.evidenceUntil IS NOT NULL} ORDER BY b.since
  } AS blocks,
  EXISTS {
    MATCH (u)-[r:RATED]->(:Service) WHERE @blocked(r) = true
    MATCH (b:Block:Repgraph {source: 'address:' + @address(r)}) WHERE b.lifted IS NULL AND b.evidenceUntil IS NULL
  } AS addressBlockedByPerson
