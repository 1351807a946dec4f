// What did these services receive, and from whom? Columns per service, with stand-ins since collect() drops nulls.
UNWIND $ids AS id
MATCH (s:Service {id: id})
CALL (s) {
  MATCH (u:User)-[r:RATED]->(s)
  WITH u, r, @userId(u) AS user, @score(r) AS score, @at(r) AS at, @isScoredUser(u) AS scored
  WHERE user IS :: STRING NOT NULL AND score IS :: FLOAT NOT NULL | INTEGER NOT NULL
  RETURN collect(user) AS users, collect(score) AS scores, collect(@time(at)) AS times,
    collect(coalesce(CASE WHEN scored THEN u.@ringId END, '')) AS rings,
    collect(coalesce(scored AND u.@flagged = true, false)) AS flagged,
    collect(coalesce(@blocked(r) = true, false)) AS blocked
}
RETURN id, users, scores, times, rings, flagged, blocked,
  COLLECT { MATCH (ring:Ring:Repgraph)-[:TARGETS]->(s) RETURN ring.id } AS targetedBy,
  COLLECT { MATCH (u:User)-[:PART_OF]->(:Burst:Repgraph)-[:HIT]->(s) RETURN @userId(u) } AS inBursts
