// The published similarity edges.
MATCH (first:User)-[edge:SIMILAR_TO]->(second:User) WHERE @isOurEdge(edge)
RETURN collect([@userId(first), @userId(second), edge.similarity]) AS edges
