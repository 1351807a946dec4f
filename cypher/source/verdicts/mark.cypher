// Put each user's latest verdict on their node.
MATCH (v:Verdict:Repgraph)-[:ABOUT]->(u)
WITH u, v ORDER BY v.at DESC, v.recordedAt DESC, v.id
WITH u, head(collect(v)) AS v
SET u.@verdict = CASE WHEN v.verdict <> 'clear' THEN v.verdict END
