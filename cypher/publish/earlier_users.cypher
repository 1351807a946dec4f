// Which users carry scores, and which of them are flagged?
MATCH (u:User) WHERE u.scoredBy IS NOT NULL
RETURN collect(u.id) AS scored, collect(CASE WHEN u.flagged THEN u.id END) AS flagged
