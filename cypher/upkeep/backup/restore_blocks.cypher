// Put back blocks as they were.
UNWIND $rows AS row
CREATE (b:Block:Repgraph) SET b = row
