// Add a session to a token, and drop those that have expired or are too many. The first write takes the node's lock.
MATCH (token:RepgraphToken {digest: $token})
SET token.signedInAt = datetime()
WITH token
SET token.sessions = ([$digest + ':' + toString(timestamp() + $milliseconds)]
  + [entry IN coalesce(token.sessions, []) WHERE toInteger(split(entry, ':')[1]) > timestamp()])[..$most]
