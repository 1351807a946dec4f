// Add ratings that are known to be new. Rows come grouped by service, so each service is found once.
// `$extras` is empty unless some row has aspects, an address or a mark.
UNWIND range(0, size($services) - 1) AS group
MATCH (s:Service {id: $services[group]})
UNWIND range($starts[group], $starts[group + 1] - 1) AS row
MATCH (u:User {id: $users[row]})
CREATE (u)-[r:RATED {
  score: $scores[row],
  at: CASE WHEN $seconds[row] IS NOT NULL THEN datetime.fromepoch($seconds[row], $nanoseconds[row]) END
}]->(s)
SET r += coalesce($extras[row], {})
RETURN count(*) AS written
