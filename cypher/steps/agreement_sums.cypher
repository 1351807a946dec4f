// HITS, Eq. 2: how well does each user agree with the services' reputations, summed over their ratings?
// Both sides are shifted to start at 0 or above. 0/0 counts as 1, and so does a service with no reputation.
UNWIND range(0, size($users) - 1) AS position
MATCH (:User {id: $users[position]})-[r:RATED]->(s:Service)
WHERE size($skip) = 0 OR NOT elementId(r) IN $skip
WITH position, toFloat(r.score) - $origin AS score, $reputation[s.id] AS level
WITH position, count(*) AS edges,
     sum(CASE WHEN score < level AND level > 0 THEN score / level
              WHEN score > level AND score > 0 THEN level / score
              ELSE 1.0 END) AS total
RETURN collect(position) AS users, collect(total) AS totals, sum(edges) AS edges
