// End a session.
MATCH (token:RepgraphToken) WHERE any(entry IN token.sessions WHERE entry STARTS WITH $digest + ':')
SET token.sessions = [entry IN token.sessions WHERE NOT entry STARTS WITH $digest + ':']
