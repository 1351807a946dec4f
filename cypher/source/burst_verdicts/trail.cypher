// Which verdicts were given on the service of this ruling's burst, oldest first, and which ruling is each part of?
MATCH (own:BurstVerdict:Repgraph) WHERE coalesce(own.ruling, own.id) = $ruling
MATCH (v:BurstVerdict:Repgraph {service: own.service})
RETURN v {.service, .start, .end, .verdict, .by, .at, .why, .burst} AS verdict, coalesce(v.leftOut, []) AS leftOut,
  coalesce(v.ruling, v.id) AS ruling, v.undoes AS undoes
ORDER BY v.at, v.recordedAt, v.id
