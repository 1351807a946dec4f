// Which cases stand or wait, and which lone users are flagged, near the threshold, or back after an undoing?
MATCH (c:RepgraphCase)
WITH c, c.state <> 'decided' AS waits WHERE c.found OR waits
WITH c, waits, c.kind = 'user' AS alone, size(c.codes) > 0 AS accused
RETURN collect(c.key) AS keys, collect(CASE WHEN c.found THEN c.stamp ELSE '' END) AS stamps,
  collect(CASE WHEN waits THEN c.damage ELSE NaN END) AS damages,
  collect(CASE WHEN waits THEN c.stake ELSE NaN END) AS stakes,
  collect(CASE WHEN alone AND accused AND c.found THEN c.subject END) AS flagged,
  collect(CASE WHEN waits AND NOT accused THEN c.subject END) AS borderline,
  collect(CASE WHEN alone AND accused AND waits AND c.reopenedAt IS NOT NULL THEN c.subject END) AS reopened
