// Give similarity edges their new values, which locks neither user. An edge that has gone is put back.
UNWIND $rows AS row
MATCH (first:User {id: row[0]})
MATCH (second:User {id: row[1]})
MERGE (first)-[edge:SIMILAR_TO {scoredBy: $method}]->(second)
SET edge.similarity = row[2]
