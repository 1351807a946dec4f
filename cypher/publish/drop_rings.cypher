// Delete the rings that have ended.
MATCH (ring:Ring:Repgraph) WHERE ring.id IN $ids
DETACH DELETE ring
