// Mark some ratings as blocked. The keys are this transaction's.
UNWIND $keys AS key
MATCH ()-[r:RATED]->() WHERE elementId(r) = key
SET r.blocked = true
