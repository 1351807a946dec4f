// Which are about so many users by chance, and how many ratings has each?
// And how many ratings come from users whose id is not text?
WITH toFloat($size) / (COUNT { (:User) } + 1) AS share
RETURN
  COLLECT {
    MATCH (u:User) WHERE rand() < share
    WITH u, @userId(u) AS id WHERE id IS :: STRING NOT NULL
    RETURN [id, COUNT { (u)-[:RATED]->() }]
  } AS users,
  COUNT { MATCH (u:User) WHERE NOT @userId(u) IS :: STRING NOT NULL MATCH (u)-[:RATED]->(:Service) } AS unnamed
