// Describe services, adding those that nobody has rated yet.
UNWIND $rows AS row
MERGE (s:Service {id: row.id})
SET s += row.values, s.described = true
