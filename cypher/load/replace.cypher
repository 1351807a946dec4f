// Give stored ratings the scores of later rows with the same user, service and time.
UNWIND $rows AS row
MATCH (u:User)-[r:RATED]->(s:Service)
WHERE elementId(r) = row.key AND u.id = row.user AND s.id = row.service
SET r += row.values
RETURN count(*) AS written
