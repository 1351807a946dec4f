// Which users have one of these properties, though no run put it there? Scored ones matter only for a new name.
MATCH (u:User) WHERE $anyNew OR NOT coalesce(@isScoredUser(u), false)
WITH u,
  CASE WHEN @isScoredUser(u) THEN $ofUsers ELSE [] END + CASE WHEN @isScoredService(u) THEN $ofServices ELSE [] END AS ours
UNWIND [name IN keys(u) WHERE name IN $names AND NOT name IN ours] AS name
RETURN name, collect(@userId(u)) AS ids
