// Which services matter most? Those that a ring or a burst hit, then the rest, each by how far scoring moved them.
MATCH (s:Service) WHERE @isScoredService(s)
WITH s, @serviceId(s) AS id,
  COUNT { (:Ring:Repgraph)-[:TARGETS]->(s) } AS rings, COUNT { (:Burst:Repgraph)-[:HIT]->(s) } AS bursts
ORDER BY rings + bursts > 0 DESC, coalesce(abs(s.@reputation - s.@meanRating), 0) DESC, id
LIMIT $limit
RETURN id, @name(s) AS name, @category(s) AS category,
  s.@meanRating AS mean_rating, s.@reputation AS reputation, s.@ratingCount AS ratings, rings, bursts
