// Which services rank highest by a weighted mean of some of their reputations? One that lacks any is left out.
MATCH (s:Service)
WHERE s.scoredBy IS NOT NULL AND s.ratingCount >= $minRatings AND ($category IS NULL OR s.category = $category)
WITH s, reduce(total = 0.0, name IN keys($weights) | total + $weights[name] * s[name]) AS score
WHERE score IS NOT NULL
WITH s, score ORDER BY score DESC, s.id LIMIT $limit
RETURN properties(s) AS service, score
