// Which rings' ids hold some of these parts?
MATCH (ring:Ring:Repgraph)
WITH ring, size([part IN $parts WHERE ring.id CONTAINS part]) AS held
WHERE held > 0
RETURN ring.id AS id, null AS name ORDER BY held DESC, id LIMIT $limit
