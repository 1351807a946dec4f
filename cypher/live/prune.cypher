// Forget the postings that a run has seen, but for those that hold a crowd back.
MATCH (p:Posting:Repgraph)
WHERE p.number <= $seen AND NOT coalesce(p.service IN $held AND p.heldUntil IS NOT NULL, false)
DELETE p
