// Is there a user with this id, and which services hold it in their id or name? The most rated come first.
RETURN EXISTS { MATCH (u:User {id: $id}) } AS user,
  COLLECT {
    MATCH (s:Service) WHERE @isScoredService(s)
    WITH s, @serviceId(s) AS id, @name(s) AS name WHERE toLower(id) CONTAINS $part OR toLower(name) CONTAINS $part
    RETURN {id: id, name: name} ORDER BY id = $id DESC, s.@ratingCount DESC, id LIMIT $limit
  } AS services
