// Which verdicts were given, on some users or on everyone, oldest first?
MATCH (v:Verdict:Repgraph)
WHERE $users IS NULL OR v.user IN $users
RETURN v.user AS user, v.verdict AS verdict, v.by AS by, v.at AS at, v.why AS why, v.ring AS ring
ORDER BY v.at, v.recordedAt, v.user
