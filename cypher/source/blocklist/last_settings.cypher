// With which settings did this method last run?
MATCH (run:Run:Repgraph {method: $method})
RETURN run.settings AS settings ORDER BY run.number DESC LIMIT 1
