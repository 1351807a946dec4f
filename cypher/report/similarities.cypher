// Which of these users are alike, the most alike first?
UNWIND $ids AS id
MATCH (first:User {id: id})-[edge:SIMILAR_TO]->(second:User)
WHERE edge.scoredBy IS NOT NULL AND second.id IN $ids
RETURN first.id AS first, second.id AS second, edge.similarity AS similarity
ORDER BY similarity DESC, first, second LIMIT $limit
