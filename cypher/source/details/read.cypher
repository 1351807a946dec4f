// What is known of the services, apart from their ratings?
MATCH (s:Service)
WHERE @serviceId(s) IS :: STRING NOT NULL
  AND (@described(s) OR (coalesce(@name(s), @category(s)) IS NOT NULL AND EXISTS { (s)<-[:RATED]-(:User) }))
RETURN collect([
  @serviceId(s), @name(s), @category(s),
  [name IN keys(s) WHERE name STARTS WITH $qosPrefix AND s[name] IS :: FLOAT | INTEGER | [name, s[name]]],
  [period IN coalesce(@volumePeriods(s), []) | period.epochMillis * 1000.0 + period.microsecond % 1000],
  coalesce(@volumeCounts(s), [])
]) AS services
