// Which of these users are alike, the most alike first?
UNWIND $ids AS id
MATCH (one:User {id: id})-[edge:SIMILAR_TO]->(other:User)
WHERE @isOurEdge(edge) AND @userId(other) IN $ids
RETURN id AS first, @userId(other) AS second, edge.similarity AS similarity
ORDER BY similarity DESC, first, second LIMIT $limit
