// How many cases are in each lane, and how far have the events come?
OPTIONAL MATCH (r:RepgraphRecord {id: 'record'})
RETURN r.version AS version, r.lanes AS lanes, r.last AS last, r.dropped AS dropped, r.droppedMark AS droppedMark
