// Is there one edge in the form of a rating?
RETURN EXISTS {
  MATCH (u:User)-[r:RATED]->(s:Service)
  WITH u, s, @score(r) AS score, @at(r) AS at
  WHERE @userId(u) IS :: STRING NOT NULL AND @serviceId(s) IS :: STRING NOT NULL
    AND score IS :: FLOAT NOT NULL | INTEGER NOT NULL AND @time(at) <> Infinity
  RETURN u
} AS found
