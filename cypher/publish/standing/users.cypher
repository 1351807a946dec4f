// What did runs put on a page of the users, and on those with these ids?
// The names of the properties fill the empty projection, which reads them all in one pass over the node's.
// Most users have no reasons, and then a 0 stands for all that is not a figure.
CALL () {
  MATCH (u:User) RETURN u SKIP $skip LIMIT $limit
  UNION ALL
  UNWIND $ids AS id MATCH (u:User {id: id}) RETURN u
}
WITH u:Service AS both, u {} AS own
RETURN count(*) AS seen, collect(CASE WHEN @isScoredUser(own) THEN [
  @userId(own),
  CASE WHEN both THEN own.@userRatingCount ELSE own.@ratingCount END,
  CASE
    WHEN own.@flagged = false AND own.@reasons = [] AND own.@ringId IS NULL AND own.@evidence IS NULL
      AND own.@scoredBy = $method THEN 0
    ELSE [own.@flagged, own.@reasons, own.@ringId, own.@evidence, own.@scoredBy]
  END
] + [name IN $figures | own[name]] END) AS nodes
