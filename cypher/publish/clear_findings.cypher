// Delete the rings, bursts and similarity edges of the previous run.
CALL () { MATCH (ring:Ring:Repgraph) DETACH DELETE ring }
CALL () { MATCH (burst:Burst:Repgraph) DETACH DELETE burst }
CALL () { MATCH ()-[edge:SIMILAR_TO]->() WHERE @isOurEdge(edge) DELETE edge }
