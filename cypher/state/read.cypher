// What does the graph record about itself, and how many ratings and uses of links does it have?
OPTIONAL MATCH (store:RepgraphStore {id: 'store'})
CALL () { MATCH ()-[r:RATED]->(:Service) RETURN count(r) AS edges }
CALL () { MATCH ()-[used:USED]->(:Link) RETURN count(used) AS uses }
RETURN coalesce(properties(store), {}) AS store, edges, uses
