// Which of these users have the property for a verdict, though no verdict put it there?
UNWIND $ids AS id
MATCH (u:User {id: id}) WHERE u.@verdict IS NOT NULL AND NOT EXISTS { (:Verdict:Repgraph)-[:ABOUT]->(u) }
RETURN collect(id) AS ids
