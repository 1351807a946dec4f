// What are these services' published properties?
UNWIND $ids AS id
MATCH (s:Service {id: id})
RETURN collect([name IN $names | s[name]]) AS rows
