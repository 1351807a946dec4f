// Delete the similarity edges between these pairs of users.
UNWIND $rows AS row
MATCH (first:User {id: row[0]})
MATCH (first)-[edge:SIMILAR_TO]->(second) WHERE @isOurEdge(edge) AND @userId(second) = row[1]
DELETE edge
