// What is known of the services, apart from their ratings?
MATCH (s:Service)
WHERE s.id IS :: STRING NOT NULL
  AND (s.described OR (coalesce(s.name, s.category) IS NOT NULL AND EXISTS { (s)<-[:RATED]-(:User) }))
RETURN collect([
  s.id, toStringOrNull(s.name), toStringOrNull(s.category),
  [name IN keys(s) WHERE name STARTS WITH $qosPrefix AND s[name] IS :: FLOAT | INTEGER | [name, s[name]]],
  [period IN coalesce(s.volumePeriods, []) | period.epochMillis * 1000.0 + period.microsecond % 1000],
  coalesce(s.volumeCounts, [])
]) AS services
