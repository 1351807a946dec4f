// Put back events as they were.
UNWIND $rows AS row
CREATE (e:RepgraphEvent:Repgraph) SET e = row
