// Which id, if any, do several nodes with this label share?
RETURN
  head(COLLECT {
    MATCH (u:User) WHERE $label = 'User' AND u.id IS NOT NULL
    WITH u.id AS id, count(*) AS nodes WHERE nodes > 1 RETURN id LIMIT 1
  } + COLLECT {
    MATCH (s:Service) WHERE $label = 'Service' AND s.id IS NOT NULL
    WITH s.id AS id, count(*) AS nodes WHERE nodes > 1 RETURN id LIMIT 1
  }) AS id
