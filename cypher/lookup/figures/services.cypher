// What are these services' published figures?
UNWIND $ids AS id
MATCH (s:Service {id: id})
WITH id, s, @isScoredService(s) AS scored
WHERE scored OR @described(s) OR EXISTS { (s)<-[:RATED]-(:User) }
RETURN id, @name(s) AS name, @category(s) AS category,
  CASE WHEN scored THEN [
    s.@reputation, s.@reputationLow, s.@reputationHigh, s.@meanRating, s.@ratingCount, s.@trend,
    coalesce(s.@provisional, false)
  ] END AS figures
