// Whose session is this, if it has not expired?
MATCH (token:RepgraphToken)
WHERE any(entry IN token.sessions WHERE entry STARTS WITH $digest + ':' AND toInteger(split(entry, ':')[1]) > timestamp())
RETURN token.digest AS token
