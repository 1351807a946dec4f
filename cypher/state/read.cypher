// What does the graph record about itself, and how many ratings do its services have?
OPTIONAL MATCH (store:RepgraphStore {id: 'store'})
CALL () { MATCH ()-[r:RATED]->(:Service) RETURN count(r) AS edges }
RETURN coalesce(properties(store), {}) AS store, edges
