// Take the standing verdicts off their users' nodes.
MATCH (:Verdict:Repgraph)-[:ABOUT]->(u)
REMOVE u.@verdict
