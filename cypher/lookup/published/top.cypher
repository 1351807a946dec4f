// Which services rank highest?
MATCH (s:Service)
WHERE s.@rankScore IS NOT NULL AND s.@ratingCount >= $minRatings AND @isScoredService(s)
WITH s ORDER BY s.@rankScore DESC, @serviceId(s) LIMIT $limit
RETURN {id: @serviceId(s), name: @name(s), category: @category(s)} AS facts, properties(s) AS properties,
  s.@rankScore AS score
