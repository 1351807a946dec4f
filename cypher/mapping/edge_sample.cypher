// How many edges of this type are there, and what do the first ones look like?
RETURN COUNT { ()-[:RATED]->() } AS count,
  COLLECT { MATCH (u)-[r:RATED]->(s) RETURN [labels(u), properties(r), labels(s)] LIMIT $limit } AS edges
