// What did these users rate? One record of columns, since a record per rating is 30 times slower.
// collect() drops nulls, so absent and malformed values have stand-ins, and a column not asked for comes back empty.
UNWIND range(0, size($users) - 1) AS position
MATCH (u:User {id: $users[position]})-[r:RATED]->(s:Service)
WITH position, r, @serviceId(s) AS service, @score(r) AS score, @at(r) AS at
RETURN
  collect(position) AS users,
  collect(CASE WHEN service IS :: STRING NOT NULL THEN service ELSE '' END) AS services,
  collect(CASE WHEN score IS :: FLOAT | INTEGER THEN coalesce(score, NaN) ELSE Infinity END) AS scores,
  collect(@time(at)) AS times,
  collect(coalesce(toInteger(@verified(r)), -1)) AS verified,
  collect(CASE WHEN size($aspects) > 0 THEN
    [name IN $aspects | CASE WHEN r[name] IS :: FLOAT | INTEGER THEN coalesce(r[name], NaN) ELSE Infinity END]
  END) AS aspects,
  collect(CASE WHEN $marks THEN coalesce(@blocked(r) = true, false) END) AS blocked,
  collect(CASE WHEN $marks THEN coalesce(toStringOrNull(@address(r)), '') END) AS addresses,
  collect(CASE WHEN $keys THEN elementId(r) END) AS keys
