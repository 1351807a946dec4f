// Mark these services as waiting for a run, and journal that.
MATCH (store:RepgraphStore {id: 'store'})
SET store.posted = coalesce(store.posted, 0)
WITH store
UNWIND $ids AS id
MATCH (s:Service {id: id}) WHERE @isScoredService(s)
CALL (store, s, id) {
  SET store.posted = store.posted + 1, s.@provisional = true
  CREATE (:Posting:Repgraph {number: store.posted, service: id, effect: [0.0, 0.0, 0.0, 0.0]})
}
