// Which tokens are there?
MATCH (token:RepgraphToken)
RETURN token.name AS name, token.role AS role, token.createdAt AS createdAt, token.digest AS digest ORDER BY name
