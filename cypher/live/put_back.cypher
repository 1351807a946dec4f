// Give services their provisional figures back, where a run has just written older ones.
UNWIND $rows AS row
MATCH (s:Service {id: row.id}) WHERE s.@provisional IS NULL
SET s += row.values
