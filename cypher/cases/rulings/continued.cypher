// Which judged ring or burst does each of these continue? A ring has most of its members or of its targets, and a
// burst its service, its direction and nearly its time.
UNWIND $rows AS row
CALL (row) {
  MATCH (r:RepgraphRuling) WHERE r.key STARTS WITH row.kind + ':' AND r.undoneAt IS NULL AND r.verdict <> 'clear'
  WITH r, size([stance IN r.stances WHERE stance IN row.stances]) AS targets,
    CASE row.kind WHEN 'ring' THEN size([id IN r.members WHERE id IN row.members]) ELSE 0 END AS members
  WHERE CASE row.kind
    WHEN 'ring' THEN 2 * members > size(row.members) OR 2 * members > size(r.members) OR 2 * targets > size(row.stances)
    ELSE targets > 0 AND row.start < r.end + $seconds AND r.start < row.end + $seconds
  END
  RETURN r.key AS follows ORDER BY members DESC, r.at DESC LIMIT 1
}
RETURN row.key AS key, follows
