// Write services' properties. A null removes one.
UNWIND range(0, size($ids) - 1) AS row
MATCH (s:Service {id: $ids[row]})
SET s += $values[row]
RETURN count(*) AS written
