// Let the blocked ratings from these addresses count again, unless their user is still to blame.
MATCH (u:User)-[r:RATED]->(:Service)
WHERE r.blocked AND r.address IN $hashes
  AND NOT EXISTS { MATCH (b:Block:Repgraph {source: 'user:' + u.id}) WHERE b.lifted IS NULL }
REMOVE r.blocked
