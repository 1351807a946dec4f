// How many verdicts and blocks are there, and how many blocks were lifted?
RETURN COUNT { (:Verdict:Repgraph) } + COUNT { (:BurstVerdict:Repgraph) } + COUNT { (:Block:Repgraph) } AS decisions,
  COUNT { (b:Block:Repgraph WHERE b.lifted) } AS lifted
