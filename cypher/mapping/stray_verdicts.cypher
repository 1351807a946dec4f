// How many verdicts are about a node that, under these names, is not the user whom they name?
MATCH (v:Verdict:Repgraph)-[:ABOUT]->(u)
WHERE NOT coalesce(u:User AND @userId(u) = v.user, false)
RETURN count(v) AS verdicts
