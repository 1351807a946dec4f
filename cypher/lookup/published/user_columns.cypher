// What are these users' published properties?
UNWIND $ids AS id
MATCH (u:User {id: id})
RETURN collect([name IN $names | u[name]]) AS rows
