// Write users' properties from columns, which is far quicker than from a map for each. A null removes one.
// Cypher takes no parameter for a map's key, so the names, which are all repgraph's own, fill the empty map.
UNWIND range(0, size($ids) - 1) AS row
MATCH (u:User {id: $ids[row]})
SET u += {}
RETURN count(*) AS written
