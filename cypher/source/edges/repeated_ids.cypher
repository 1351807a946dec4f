// Which ids stand on more than one node? A graph in place may have no constraint against that.
RETURN
  COLLECT { MATCH (u:User) WITH @userId(u) AS id, count(*) AS nodes WHERE nodes > 1 AND id IS NOT NULL RETURN id } AS users,
  COLLECT { MATCH (s:Service) WITH @serviceId(s) AS id, count(*) AS nodes WHERE nodes > 1 AND id IS NOT NULL RETURN id } AS services
