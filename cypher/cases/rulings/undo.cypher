// Mark a ruling as undone.
MATCH (r:RepgraphRuling {id: $id}) SET r.undoneBy = $by, r.undoneAt = $at
