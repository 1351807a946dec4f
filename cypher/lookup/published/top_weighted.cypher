// Which services rank highest by a weighted mean of some of their reputations? One that lacks any is left out.
MATCH (s:Service)
WHERE @isScoredService(s) AND s.@ratingCount >= $minRatings AND ($category IS NULL OR @category(s) = $category)
WITH s, reduce(total = 0.0, name IN keys($weights) | total + $weights[name] * toFloatOrNull(s[$prefix + name])) AS score
WHERE score IS NOT NULL
WITH s, score ORDER BY score DESC, @serviceId(s) LIMIT $limit
RETURN {id: @serviceId(s), name: @name(s), category: @category(s)} AS facts, properties(s) AS properties, score
