// Who weighs least, among users with neither a flag nor a verdict?
MATCH (u:User) WHERE u.scoredBy IS NOT NULL AND NOT u.flagged AND u.verdict IS NULL AND u.credibility < 1
WITH u ORDER BY u.credibility, u.id LIMIT $limit
RETURN u.id AS id, u.credibility AS credibility, u.ratingCount AS ratings
