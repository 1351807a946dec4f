// Lock the record, and read its counters as the last holder left them.
MERGE (r:RepgraphRecord {id: 'record'}) ON CREATE SET r:Repgraph
SET r.held = true REMOVE r.held
RETURN r {.version, .lanes, .days, .last, .dropped, .at} AS head
