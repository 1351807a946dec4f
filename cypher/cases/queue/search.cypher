// Which cases in these lanes mention the text, or have a member with just that id, and how many are they?
UNWIND $lanes AS lane
MATCH (c:RepgraphCase) USING INDEX c:RepgraphCase(place)
WHERE lane + '|' < c.place < lane + '}'
  AND (any(word IN [c.subject] + c.codes + c.targets + c.names WHERE toLower(word) CONTAINS $part)
    OR any(stance IN c.stances WHERE toLower(substring(stance, size(split(stance, ' ')[0]) + 1)) CONTAINS $part)
    OR $text IN c.members)
WITH c, substring(c.place, size(lane) + 1) AS rank ORDER BY rank
RETURN count(c) AS total, collect(CASE WHEN rank > $after THEN [c.key, rank] END)[..$limit] AS cases
