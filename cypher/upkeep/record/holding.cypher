// Which rings and bursts name one of these users, as cases and in rulings?
RETURN
  COLLECT { MATCH (c:RepgraphCase) WHERE any(id IN c.members WHERE id IN $users) RETURN c.key } AS cases,
  COLLECT {
    MATCH (r:RepgraphRuling) WHERE any(id IN r.members + r.leftOut WHERE id IN $users) RETURN properties(r)
  } AS rulings
