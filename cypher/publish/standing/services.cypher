// What did runs, or the quick path, put on these services? An absent figure is NaN, and one that is no number is infinite.
UNWIND range(0, size($ids) - 1) AS row
MATCH (s:Service {id: $ids[row]}) WHERE @isScoredService(s)
RETURN
  collect(row) AS rows,
  collect([value IN [name IN $figures | s[name]] |
    CASE WHEN value IS :: FLOAT | INTEGER THEN coalesce(value, NaN) ELSE Infinity END]) AS figures,
  collect([s.@stepCauses, s.@stepShifts, s.@provisional, s.@scoredBy]) AS others
