// Write users' properties. A null removes one.
UNWIND range(0, size($ids) - 1) AS row
MATCH (u:User {id: $ids[row]})
SET u += $values[row]
RETURN count(*) AS written
