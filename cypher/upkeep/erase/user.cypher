// Erase a user's ratings and node. The node stays only if other edges need it, or if it is a described service too.
MATCH (u:User {id: $id})
CALL (u) { MATCH (u)-[r:RATED]->(:Service) DELETE r RETURN count(r) AS ratings }
WITH u, ratings, EXISTS { (u)--() } OR coalesce(u:Service AND @described(u) = true, false) AS kept
FOREACH (_ IN CASE WHEN kept THEN [] ELSE [1] END | DELETE u)
RETURN ratings, kept
