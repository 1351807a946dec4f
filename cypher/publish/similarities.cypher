// Add the similarity edges among suspects.
UNWIND $rows AS row
MATCH (first:User {id: row[0]})
MATCH (second:User {id: row[1]})
CREATE (first)-[:SIMILAR_TO {similarity: row[2], scoredBy: $method}]->(second)
