// Put back the blocks that these verdicts lifted.
UNWIND $rows AS row
MATCH (b:Block:Repgraph {source: row.source, liftedBy: row.verdict})
REMOVE b.lifted, b.liftedBy
RETURN collect(DISTINCT b.source) AS sources
