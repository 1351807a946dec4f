// Which run's scores are on the nodes?
MATCH (run:Run:Repgraph)
RETURN properties(run) AS run ORDER BY run.number DESC LIMIT 1
