// Which links did several members of this ring use? Only the members' edges are followed.
MATCH (:Ring:Repgraph {id: $id})<-[:MEMBER_OF]-(u:User)
CALL (u) { MATCH (u)-[:USED]->(link:Link) WHERE @isLink(link) RETURN DISTINCT link }
WITH link, collect(@userId(u)) AS members WHERE size(members) > 1
RETURN link.kind AS kind, link.key AS key, COUNT { (link)<-[:USED]-() } AS accounts, members
