// Which numbers and texts do the first nodes with this label hold?
MATCH (u:User)
WITH u LIMIT $limit
RETURN collect([name IN keys(u) WHERE u[name] IS :: STRING | INTEGER | FLOAT | [name, u[name]]]) AS nodes
