// Let the blocked ratings from these addresses count again, unless their user is still to blame,
// or a block of theirs that is not lifted can have marked them.
MATCH (u:User)-[r:RATED]->(:Service)
WHERE r.blocked AND r.address IN $hashes
  AND NOT EXISTS { MATCH (b:Block:Repgraph {source: 'user:' + u.id}) WHERE b.lifted IS NULL }
  AND NOT EXISTS {
    MATCH (b:Block:Repgraph {source: 'address:' + r.address}) WHERE b.lifted IS NULL AND coalesce(r.at < b.until, true)
  }
REMOVE r.blocked
