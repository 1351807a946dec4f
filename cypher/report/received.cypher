// What did these services receive, and from whom? Columns per service, with stand-ins since collect() drops nulls.
UNWIND $ids AS id
MATCH (s:Service {id: id})
CALL (s) {
  MATCH (u:User)-[r:RATED]->(s)
  WHERE u.id IS :: STRING NOT NULL AND r.score IS :: FLOAT NOT NULL | INTEGER NOT NULL
  RETURN collect(u.id) AS users, collect(r.score) AS scores,
    collect(CASE
      WHEN r.at IS :: ZONED DATETIME NOT NULL THEN r.at.epochMillis
      WHEN r.at IS :: LOCAL DATETIME NOT NULL THEN datetime({datetime: r.at, timezone: 'UTC'}).epochMillis
      WHEN r.at IS :: DATE NOT NULL THEN datetime({date: r.at, timezone: 'UTC'}).epochMillis
      ELSE NaN
    END) AS times,
    collect(coalesce(u.ringId, '')) AS rings,
    collect(coalesce(u.flagged, false)) AS flagged,
    collect(coalesce(r.blocked = true, false)) AS blocked
}
RETURN id, users, scores, times, rings, flagged, blocked,
  COLLECT { MATCH (ring:Ring:Repgraph)-[:TARGETS]->(s) RETURN ring.id } AS targetedBy,
  COLLECT { MATCH (u:User)-[:PART_OF]->(:Burst:Repgraph)-[:HIT]->(s) RETURN u.id } AS inBursts
