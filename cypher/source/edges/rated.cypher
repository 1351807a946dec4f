// What did these users rate? One record of columns, since a record per rating is 30 times slower.
// collect() drops nulls, so absent and malformed values have stand-ins, and a column not asked for comes back empty.
// Times are microseconds. epochSeconds would round toward zero, which is wrong before 1970.
UNWIND range(0, size($users) - 1) AS position
MATCH (:User {id: $users[position]})-[r:RATED]->(s:Service)
WITH position, r, s.id AS service, r.score AS score, r.at AS at
RETURN
  collect(position) AS users,
  collect(CASE WHEN service IS :: STRING NOT NULL THEN service ELSE '' END) AS services,
  collect(CASE WHEN score IS :: FLOAT | INTEGER THEN coalesce(score, NaN) ELSE Infinity END) AS scores,
  collect(CASE
    WHEN at IS NULL THEN NaN
    WHEN at IS :: ZONED DATETIME THEN at.epochMillis * 1000.0 + at.microsecond % 1000
    WHEN at IS :: LOCAL DATETIME THEN datetime({datetime: at, timezone: 'UTC'}).epochMillis * 1000.0 + at.microsecond % 1000
    WHEN at IS :: DATE THEN datetime({date: at, timezone: 'UTC'}).epochSeconds * 1000000.0
    ELSE Infinity
  END) AS times,
  collect(CASE WHEN size($aspects) > 0 THEN
    [name IN $aspects | CASE WHEN r[name] IS :: FLOAT | INTEGER THEN coalesce(r[name], NaN) ELSE Infinity END]
  END) AS aspects,
  collect(CASE WHEN $marks THEN coalesce(r.blocked = true, false) END) AS blocked,
  collect(CASE WHEN $marks THEN coalesce(toStringOrNull(r.address), '') END) AS addresses,
  collect(CASE WHEN $keys THEN elementId(r) END) AS keys
