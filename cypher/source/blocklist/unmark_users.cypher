// Let these users' blocked ratings count again, unless the address that they came from is still to blame.
UNWIND $ids AS id
MATCH (u:User {id: id})-[r:RATED]->(:Service)
WHERE r.blocked AND NOT EXISTS { MATCH (b:Block:Repgraph {source: 'address:' + r.address}) WHERE b.lifted IS NULL }
REMOVE r.blocked
