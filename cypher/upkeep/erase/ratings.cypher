// Delete some ratings. The keys are this transaction's.
UNWIND $keys AS key
MATCH ()-[r:RATED]->() WHERE elementId(r) = key
DELETE r
RETURN count(r) AS ratings
