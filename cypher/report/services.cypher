// Which services matter most? Those that a ring or a burst hit, then the rest, each by how far scoring moved them.
MATCH (s:Service) WHERE s.scoredBy IS NOT NULL
WITH s, COUNT { (:Ring:Repgraph)-[:TARGETS]->(s) } AS rings, COUNT { (:Burst:Repgraph)-[:HIT]->(s) } AS bursts
WITH s, rings, bursts ORDER BY rings + bursts > 0 DESC, coalesce(abs(s.reputation - s.meanRating), 0) DESC, s.id
LIMIT $limit
RETURN s.id AS id, toStringOrNull(s.name) AS name, toStringOrNull(s.category) AS category,
  s.meanRating AS mean_rating, s.reputation AS reputation, s.ratingCount AS ratings, rings, bursts
