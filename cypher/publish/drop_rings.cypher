// Delete the rings that have ended.
MATCH (ring:Ring:Repgraph) WHERE ring.id IN $rows
DETACH DELETE ring
