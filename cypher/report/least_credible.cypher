// Who weighs least, among users with neither a flag nor a verdict?
MATCH (u:User) WHERE @isScoredUser(u) AND u.@flagged = false AND u.@verdict IS NULL AND u.@credibility < 1
WITH u ORDER BY u.@credibility, @userId(u) LIMIT $limit
RETURN @userId(u) AS id, u.@credibility AS credibility, @servicesRated(u) AS ratings
