// Add cases.
UNWIND $rows AS row
CREATE (c:RepgraphCase:Repgraph) SET c = row
