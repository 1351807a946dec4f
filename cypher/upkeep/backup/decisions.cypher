// What are the verdicts and the blocks, whole?
RETURN COLLECT { MATCH (v:Verdict:Repgraph) RETURN properties(v) ORDER BY v.at, v.recordedAt, v.id } AS verdicts,
       COLLECT { MATCH (v:BurstVerdict:Repgraph) RETURN properties(v) ORDER BY v.at, v.recordedAt, v.id } AS onBursts,
       COLLECT { MATCH (b:Block:Repgraph) RETURN properties(b) ORDER BY b.since, b.source } AS blocks
