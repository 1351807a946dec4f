// Which users have the property for a verdict, though no verdict put it there? With `$judged`, any counts as theirs.
MATCH (u:User) WHERE u.@verdict IS NOT NULL AND ($judged OR NOT EXISTS { (:Verdict:Repgraph)-[:ABOUT]->(u) })
RETURN collect(@userId(u)) AS ids
