// Which verdicts were given, on one user or on everyone, oldest first?
MATCH (v:Verdict:Repgraph)
WHERE $user IS NULL OR v.user = $user
RETURN v.user AS user, v.verdict AS verdict, v.by AS by, v.at AS at, v.why AS why, v.ring AS ring
ORDER BY v.at, v.recordedAt, v.user
