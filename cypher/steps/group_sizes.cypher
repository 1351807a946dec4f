// IGR, Eq. 2: what is the summed weight of the users who gave each service each rating level?
UNWIND range(0, size($users) - 1) AS position
MATCH (:User {id: $users[position]})-[r:RATED]->(s:Service)
WHERE size($skip) = 0 OR NOT elementId(r) IN $skip
WITH s, toInteger(floor((r.score - $low) / $step + 0.5)) AS level, sum($weights[position]) AS size, count(*) AS edges
RETURN collect(s.id) AS services, collect(level) AS levels, collect(size) AS sizes, sum(edges) AS edges
