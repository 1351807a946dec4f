// Add rulings.
UNWIND $rows AS row
CREATE (r:RepgraphRuling:Repgraph) SET r = row
