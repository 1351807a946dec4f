// Which services' ids or names hold some of these parts? Those with the most parts and the nearest length come first.
MATCH (s:Service) WHERE s.id IS :: STRING NOT NULL
WITH s, toStringOrNull(s.name) AS name
WITH s, name, size([part IN $parts WHERE toLower(s.id) CONTAINS part OR toLower(name) CONTAINS part]) AS held
WHERE held > 0 AND (s.described OR EXISTS { (s)<-[:RATED]-(:User) })
RETURN s.id AS id, name ORDER BY held DESC, abs(size(id) - $length), id LIMIT $limit
