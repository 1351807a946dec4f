// Which services' ids or names hold some of these parts? Those with the most parts and the nearest length come first.
MATCH (s:Service) WHERE @serviceId(s) IS :: STRING NOT NULL
WITH s, @serviceId(s) AS id, @name(s) AS name
WITH s, id, name, size([part IN $parts WHERE toLower(id) CONTAINS part OR toLower(name) CONTAINS part]) AS held
WHERE held > 0 AND (@described(s) OR EXISTS { (s)<-[:RATED]-(:User) })
RETURN id, name ORDER BY held DESC, abs(size(id) - $length), id LIMIT $limit
