// Put the ratings that a run has not seen, and the holds on crowds, back on its figures. `move` completes this query.
UNWIND $group.services AS row
MATCH (s:Service {id: row.id})
WITH s, [] AS outcomes, row.late AS moved, row.crowd AS crowd, row.anchor AS anchor,
  row.effect[0] AS weight, row.effect[1] AS pull, row.effect[2] AS raters, row.effect[3] AS points
