// What did runs, or the quick path, put on a page of the services, and on those with these ids?
CALL () {
  MATCH (s:Service) RETURN s SKIP $skip LIMIT $limit
  UNION ALL
  UNWIND $ids AS id MATCH (s:Service {id: id}) RETURN s
}
RETURN count(*) AS seen, collect(CASE WHEN @isScoredService(s) THEN
  [@serviceId(s), s.@ratingCount, [s.@stepCauses, s.@stepShifts, s.@provisional, s.@scoredBy]]
  + [name IN $figures | s[name]]
END) AS nodes
