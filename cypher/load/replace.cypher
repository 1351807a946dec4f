// Give stored ratings the scores of later rows with the same user, service and time. The keys are this transaction's.
UNWIND $rows AS row
MATCH ()-[r:RATED]->() WHERE elementId(r) = row.key
SET r += row.values
RETURN count(*) AS written
