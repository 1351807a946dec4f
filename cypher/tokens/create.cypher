// Store a token's hash under this name, unless the name is taken. Was it stored?
MERGE (token:RepgraphToken {name: $name})
ON CREATE SET token.role = $role, token.digest = $digest, token.createdAt = datetime()
RETURN token.digest = $digest AS created
