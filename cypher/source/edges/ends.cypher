// Which nodes are users and which are services, by the numbers that `page` gives them? An id that is not text is 0.
CALL () {
  MATCH (u:User) WITH u, @userId(u) AS id
  RETURN [collect(id(u)), collect(CASE WHEN id IS :: STRING NOT NULL THEN id ELSE 0 END)] AS users
}
CALL () {
  MATCH (s:Service) WITH s, @serviceId(s) AS id
  RETURN [collect(id(s)), collect(CASE WHEN id IS :: STRING NOT NULL THEN id ELSE 0 END)] AS services
}
RETURN users, services
