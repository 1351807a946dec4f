// Add the verdicts on bursts that are new.
UNWIND $rows AS row
WITH row WHERE NOT EXISTS { (:BurstVerdict:Repgraph {id: row.id}) }
CREATE (v:BurstVerdict:Repgraph)
SET v = row
RETURN collect(v.id) AS added
