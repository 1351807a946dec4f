// Does the graph hold a verdict or a block?
RETURN EXISTS { (:Verdict:Repgraph) } OR EXISTS { (:BurstVerdict:Repgraph) } OR EXISTS { (:Block:Repgraph) } AS found
