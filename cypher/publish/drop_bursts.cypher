// Delete the bursts that have ended.
MATCH (burst:Burst:Repgraph) WHERE burst.id IN $ids
DETACH DELETE burst
