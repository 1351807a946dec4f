// Which verdicts were given on bursts, of some services or of all, oldest first?
MATCH (v:BurstVerdict:Repgraph)
WHERE $services IS NULL OR v.service IN $services
RETURN v {.service, .start, .end, .verdict, .by, .at, .why, .burst} AS verdict, coalesce(v.leftOut, []) AS leftOut
ORDER BY v.at, v.recordedAt, v.id
