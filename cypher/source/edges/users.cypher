// Which users may have ratings, and how many ratings come from users whose id is not text?
MATCH (u:User)
WITH u, @userId(u) IS :: STRING NOT NULL AS named
RETURN collect(CASE WHEN named THEN @userId(u) END) AS ids,
       sum(CASE WHEN named THEN 0 ELSE COUNT { (u)-[:RATED]->(:Service) } END) AS unnamed
