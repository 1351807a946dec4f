// How many ratings and links has each user who has any? This reads no edge.
MATCH (u:User)
WITH u, @userId(u) AS id, COUNT { (u)-[:RATED]->() } + COUNT { (u)-[:USED]->() } AS degree WHERE degree > 0
WITH u, id, degree, id IS :: STRING NOT NULL AS named
RETURN collect(CASE WHEN named THEN id END) AS ids, collect(CASE WHEN named THEN degree END) AS degrees,
  sum(CASE WHEN named THEN 0 ELSE COUNT { (u)-[:RATED]->(:Service) } END) AS unnamed
