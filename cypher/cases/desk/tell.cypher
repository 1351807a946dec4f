// Add events.
UNWIND $rows AS row
CREATE (e:RepgraphEvent:Repgraph) SET e = row, e.at = $at, e.mark = $mark
