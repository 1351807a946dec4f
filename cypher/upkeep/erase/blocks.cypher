// Erase every block of these sources.
MATCH (b:Block:Repgraph) WHERE b.source IN $sources
DELETE b
