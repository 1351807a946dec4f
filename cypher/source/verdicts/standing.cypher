// What is the latest verdict on each user, leaving out those whose latest is `clear`?
MATCH (v:Verdict:Repgraph)
WITH v ORDER BY v.at DESC, v.recordedAt DESC, v.id
WITH v.user AS user, head(collect(v)) AS v
WHERE v.verdict <> 'clear'
RETURN user, v.verdict AS verdict, v.ratedServices AS services, v.ratedTimes AS times, v.ratedScores AS scores
