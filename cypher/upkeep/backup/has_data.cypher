// Does the graph hold any of repgraph's source data?
RETURN EXISTS { (:User)-[:RATED]->(:Service) } OR EXISTS { MATCH (s:Service) WHERE @described(s) }
    OR EXISTS { (:Verdict:Repgraph) } OR EXISTS { (:BurstVerdict:Repgraph) } OR EXISTS { (:Block:Repgraph) }
    OR EXISTS { MATCH (:User)-[:USED]->(link:Link) WHERE @isLink(link) } AS found
