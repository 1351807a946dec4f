// How many cases wait, since when, and how many came after each of these moments? The index alone answers.
MATCH (c:RepgraphCase) WHERE c.waitingSince IS NOT NULL
WITH c.waitingSince AS since, count(*) AS cases ORDER BY since
WITH collect([since, cases]) AS arrivals, sum(cases) AS waiting
RETURN waiting, arrivals[0][0] AS oldest,
  reduce(sofar = [null, 0], each IN arrivals |
    CASE WHEN 2 * sofar[1] < waiting THEN [each[0], sofar[1] + each[1]] ELSE sofar END
  )[0] AS median,
  [moment IN $limits | reduce(sum = 0, each IN arrivals | sum + CASE WHEN each[0] > moment THEN each[1] ELSE 0 END)] AS newer
