// What are these services' published properties?
UNWIND $ids AS id
MATCH (s:Service {id: id}) WHERE @isScoredService(s)
RETURN collect([name IN $names | CASE name WHEN 'id' THEN id ELSE s[$prefix + name] END]) AS rows
