// Add the verdicts that are new, and put each user's latest one on their node.
UNWIND $rows AS row
MATCH (u:User {id: row.user})
WHERE NOT EXISTS { (:Verdict:Repgraph {id: row.id})-[:ABOUT]->(u) }
CREATE (v:Verdict:Repgraph)-[:ABOUT]->(u)
SET v.recordedAt = datetime.truncate('microsecond', datetime.realtime()),
    v.evidence = CASE WHEN @isScoredUser(u) THEN u.@evidence END, v += row
WITH u, collect(v.id) AS added
CALL (u) {
  MATCH (v:Verdict:Repgraph)-[:ABOUT]->(u)
  WITH v ORDER BY v.at DESC, v.recordedAt DESC, v.id LIMIT 1
  SET u.@verdict = CASE WHEN v.verdict <> 'clear' THEN v.verdict END
}
UNWIND added AS id
RETURN collect(id) AS added
