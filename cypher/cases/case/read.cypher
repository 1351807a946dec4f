// What does this case hold, with a page of its members, and what are its targets' reputations now?
MATCH (c:RepgraphCase {key: $key})
WITH c, coalesce(c.members, [c.subject]) AS members
WITH c, CASE WHEN $part IS NULL THEN members ELSE [id IN members WHERE toLower(id) CONTAINS $part] END AS members
RETURN c {
  .kind, .subject, .state, .damage, .codes, .sentence, .size, .direction, .targetCount, .start, .end, .raisedAt,
  .news, .verdict, .seen, .targets, .names, .stances, .stakes, .reasons, .detail, .ruling, .found, .reopenedAt,
  page: members[$offset..$offset + $limit], total: size(members)
} AS `case`,
  COLLECT {
    UNWIND c.targets AS id
    OPTIONAL MATCH (s:Service {id: id})
    RETURN CASE WHEN @isScoredService(s) THEN s.@reputation END
  } AS reputations
