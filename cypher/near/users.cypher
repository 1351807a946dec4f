// Which users' ids hold some of these parts? Those with the most parts and the nearest length come first.
MATCH (u:User) WHERE @userId(u) IS :: STRING NOT NULL
WITH u, size([part IN $parts WHERE toLower(@userId(u)) CONTAINS part]) AS held
WHERE held > 0 AND EXISTS { (u)-[:RATED]->(:Service) }
RETURN @userId(u) AS id, null AS name ORDER BY held DESC, abs(size(id) - $length), id LIMIT $limit
