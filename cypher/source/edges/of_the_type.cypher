// How many RATED edges are there, whatever their ends?
MATCH ()-[r:RATED]->()
RETURN count(r) AS edges
