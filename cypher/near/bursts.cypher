// Which ids of bursts, published or judged, hold some of these parts?
UNWIND COLLECT {
  MATCH (burst:Burst:Repgraph) RETURN burst.id AS id
  UNION
  MATCH (v:BurstVerdict:Repgraph) RETURN v.burst AS id
} AS id
WITH id, size([part IN $parts WHERE id CONTAINS part]) AS held
WHERE held > 0
RETURN id, null AS name ORDER BY held DESC, id LIMIT $limit
