// What are these users' published properties?
UNWIND $ids AS id
MATCH (u:User {id: id}) WHERE @isScoredUser(u)
RETURN collect([name IN $names |
  CASE name WHEN 'id' THEN id WHEN 'ratingCount' THEN @servicesRated(u) ELSE u[$prefix + name] END
]) AS rows
