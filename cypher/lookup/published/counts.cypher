// How many users and services are repgraph's?
RETURN COUNT { MATCH (u:User) WHERE EXISTS { (u)-[:RATED]->(:Service) } } AS users,
       COUNT { MATCH (s:Service) WHERE @described(s) OR EXISTS { (s)<-[:RATED]-(:User) } } AS services
