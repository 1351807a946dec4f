// What are these users' published figures?
UNWIND $ids AS id
MATCH (u:User {id: id})
RETURN id, CASE WHEN @isScoredUser(u) THEN [u.@credibility, u.@flagged] END AS figures
