// Take a run's properties off these services. One that is a scored user too keeps those of the user.
UNWIND $ids AS id
MATCH (s:Service {id: id}) WHERE @isScoredService(s)
SET s += CASE WHEN @isScoredUser(s) THEN $unshared ELSE $all END
