// What did runs put on these users? An absent figure is NaN, and one that is no number is infinite.
// Most users have no reasons, and a 0 stands for all that is not a figure of theirs.
UNWIND range(0, size($ids) - 1) AS row
MATCH (u:User {id: $ids[row]}) WHERE @isScoredUser(u)
WITH row, u, CASE WHEN u:Service THEN u.@userRatingCount ELSE u.@ratingCount END AS rated
RETURN
  collect(row) AS rows,
  collect(CASE WHEN rated IS :: INTEGER NOT NULL THEN rated ELSE -1 END) AS counts,
  collect([value IN [name IN $figures | u[name]] |
    CASE WHEN value IS :: FLOAT | INTEGER THEN coalesce(value, NaN) ELSE Infinity END]) AS figures,
  collect(CASE
    WHEN u.@flagged = false AND u.@reasons = [] AND u.@ringId IS NULL AND u.@evidence IS NULL AND u.@scoredBy = $method THEN 0
    ELSE [u.@flagged, u.@reasons, u.@ringId, u.@evidence, u.@scoredBy]
  END) AS others
