// Record the run, and keep only the newest ones.
CREATE (run:Run:Repgraph) SET run = $values, run.finishedAt = datetime.realtime()
WITH run
MATCH (old:Run:Repgraph) WHERE old.number <= run.number - $keep
DETACH DELETE old
