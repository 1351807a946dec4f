// Which rings hold some of these users, and which rings and bursts continue one of these cases?
RETURN COLLECT {
  MATCH (c:RepgraphCase) WHERE c.key STARTS WITH 'ring:' AND (c.follows IN $keys OR any(id IN c.members WHERE id IN $users))
  RETURN c.key AS key
  UNION
  MATCH (c:RepgraphCase) WHERE c.key STARTS WITH 'burst:' AND c.follows IN $keys
  RETURN c.key AS key
} AS keys
