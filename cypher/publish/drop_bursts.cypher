// Delete the bursts that have ended.
MATCH (burst:Burst:Repgraph) WHERE burst.id IN $rows
DETACH DELETE burst
