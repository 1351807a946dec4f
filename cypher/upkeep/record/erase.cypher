// Erase these users from rulings, verdicts on bursts and events. An event keeps its number, so that cursors hold.
CALL () { MATCH (r:RepgraphRuling) WHERE r.key IN $keys DELETE r }
CALL () { UNWIND $rulings AS row MATCH (r:RepgraphRuling {id: row.id}) SET r = row }
CALL () {
  MATCH (v:BurstVerdict:Repgraph) WHERE any(id IN v.leftOut WHERE id IN $users)
  SET v.leftOut = [id IN v.leftOut WHERE NOT id IN $users]
}
MATCH (e:RepgraphEvent) WHERE e.user IN $users
SET e = e {.number, .mark, .at}
