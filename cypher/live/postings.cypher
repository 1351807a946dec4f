// How many postings in this range of numbers does the journal still have, and whose are they?
MATCH (p:Posting:Repgraph) WHERE $after < p.number <= $until
OPTIONAL MATCH (u:User) WHERE elementId(u) = p.user
RETURN count(p) AS postings, collect(DISTINCT CASE WHEN u.id IS :: STRING NOT NULL THEN u.id END) AS users
