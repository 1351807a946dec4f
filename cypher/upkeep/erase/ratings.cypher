// Delete some of one user's ratings of one service.
MATCH (:User {id: $user})-[r:RATED]->(:Service {id: $service})
WHERE elementId(r) IN $keys
DELETE r
RETURN count(r) AS ratings
