// Delete the ratings with these users, services and times. A time is epoch seconds, or NaN for none.
UNWIND range(0, size($users) - 1) AS row
MATCH (u:User {id: $users[row]}), (s:Service {id: $services[row]})
MATCH (u)-[r:RATED]->(s)
WITH r, $times[row] AS wanted, @at(r) AS at
WITH r, wanted, @time(at) / 1000000.0 AS time
WHERE time = wanted OR (isNaN(time) AND isNaN(wanted))
DELETE r
