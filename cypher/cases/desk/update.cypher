// Set some of the record's counters.
MATCH (r:RepgraphRecord {id: 'record'}) SET r += $values
