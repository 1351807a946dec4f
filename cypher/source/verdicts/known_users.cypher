// Which of these users are repgraph's?
UNWIND $ids AS id
MATCH (u:User {id: id})
WHERE @isScoredUser(u) OR EXISTS { (u)-[:RATED]->(:Service) } OR EXISTS { (:Verdict:Repgraph)-[:ABOUT]->(u) }
  OR EXISTS { MATCH (u)-[:USED]->(link:Link) WHERE @isLink(link) }
RETURN collect(id) AS ids
