// Which services matter most? Those with a ring, a burst or a verdict on one, then the rest, each by how far it moved.
WITH COLLECT { MATCH (v:BurstVerdict:Repgraph) RETURN DISTINCT v.service } AS judged
MATCH (s:Service) WHERE @isScoredService(s)
WITH s, judged, @serviceId(s) AS id,
  COUNT { (:Ring:Repgraph)-[:TARGETS]->(s) } AS rings, COUNT { (:Burst:Repgraph)-[:HIT]->(s) } AS bursts
ORDER BY rings + bursts > 0 OR id IN judged DESC, coalesce(abs(s.@reputation - s.@meanRating), 0) DESC, id
LIMIT $limit
RETURN id, @name(s) AS name, @category(s) AS category,
  s.@meanRating AS mean_rating, s.@reputation AS reputation, s.@ratingCount AS ratings, rings, bursts,
  id IN judged AS judged
