// Take a run's properties off these users. One who is a scored service too keeps those of the service.
UNWIND $ids AS id
MATCH (u:User {id: id}) WHERE @isScoredUser(u)
SET u += CASE WHEN @isScoredService(u) THEN $unshared ELSE $all END
