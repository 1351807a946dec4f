// Which services of one category rank highest?
MATCH (s:Service {category: $category})
WHERE s.rankScore IS NOT NULL AND s.ratingCount >= $minRatings
WITH s ORDER BY s.rankScore DESC, s.id LIMIT $limit
RETURN properties(s) AS service, s.rankScore AS score
