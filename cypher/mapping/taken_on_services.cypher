// Which services have one of these properties, though no run put it there? Scored ones matter only for a new name.
MATCH (s:Service) WHERE $anyNew OR NOT coalesce(@isScoredService(s), false)
WITH s,
  CASE WHEN @isScoredUser(s) THEN $ofUsers ELSE [] END + CASE WHEN @isScoredService(s) THEN $ofServices ELSE [] END AS ours
UNWIND [name IN keys(s) WHERE name IN $names AND NOT name IN ours] AS name
RETURN name, collect(@serviceId(s)) AS ids
