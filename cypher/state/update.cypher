// Set some of the graph's own records. `revision` counts the changes to source data.
MERGE (store:RepgraphStore {id: 'store'})
SET store += $values, store.revision = coalesce(store.revision, 0) + $revisions
