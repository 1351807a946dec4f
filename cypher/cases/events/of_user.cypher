// When was this user flagged or cleared, since the cutoff?
MATCH (e:RepgraphEvent {user: $user}) WHERE e.type IN ['finding', 'clearing'] AND e.at >= $cutoff
WITH e ORDER BY e.number
RETURN collect(properties(e)) AS events
