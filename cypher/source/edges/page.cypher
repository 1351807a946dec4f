// A page of all RATED edges, in the order of the store, with the properties that `rated` gives. No node is read,
// so the ends are given by id(). That is deprecated, but an element id is a text of 40 bytes.
MATCH (u)-[r:RATED]->(s)
WITH u, r, s SKIP $skip LIMIT $limit
WITH u, r, s, @score(r) AS score, @at(r) AS at
WITH
  collect(id(r)) AS edges,
  collect(id(u)) AS starts,
  collect(id(s)) AS `ends`,
  collect(CASE WHEN score IS :: FLOAT | INTEGER THEN coalesce(score, NaN) ELSE Infinity END) AS scores,
  collect(@time(at)) AS times,
  collect(coalesce(toInteger(@verified(r)), -1)) AS verified,
  collect(CASE WHEN $more THEN r END) AS more
RETURN edges, starts, `ends`, scores, times, verified,
  [r IN more | [name IN $aspects | CASE WHEN r[name] IS :: FLOAT | INTEGER THEN coalesce(r[name], NaN) ELSE Infinity END]] AS aspects,
  [r IN more WHERE $marks | coalesce(@blocked(r) = true, false)] AS blocked,
  [r IN more WHERE $marks | coalesce(toStringOrNull(@address(r)), '')] AS addresses
