// Let these users' blocked ratings count again, unless the address that they came from is still to blame,
// or a block of theirs that is not lifted can have marked them.
UNWIND $ids AS id
MATCH (u:User {id: id})-[r:RATED]->(:Service)
WHERE r.blocked AND NOT EXISTS { MATCH (b:Block:Repgraph {source: 'address:' + r.address}) WHERE b.lifted IS NULL }
  AND NOT EXISTS {
    MATCH (b:Block:Repgraph {source: 'user:' + id}) WHERE b.lifted IS NULL AND coalesce(r.at < b.until, true)
  }
REMOVE r.blocked
