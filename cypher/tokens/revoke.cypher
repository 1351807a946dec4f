// Delete the token of this name. Was there one?
MATCH (token:RepgraphToken {name: $name})
DETACH DELETE token
RETURN count(*) > 0 AS revoked
