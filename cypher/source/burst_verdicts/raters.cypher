// Who took part in this burst?
MATCH (u:User)-[:PART_OF]->(:Burst:Repgraph {id: $id})
RETURN collect(@userId(u)) AS ids
