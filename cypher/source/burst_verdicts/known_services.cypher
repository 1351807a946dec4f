// Which of these services are repgraph's?
UNWIND $ids AS id
MATCH (s:Service {id: id})
WHERE @isScoredService(s) OR @described(s) OR EXISTS { (s)<-[:RATED]-(:User) }
RETURN collect(id) AS ids
