// Who is in this ring now?
MATCH (u:User)-[:MEMBER_OF]->(:Ring:Repgraph {id: $id})
RETURN collect(@userId(u)) AS ids
