// Which services carry scores, and what are their reputations?
MATCH (s:Service) WHERE @isScoredService(s) AND @serviceId(s) IS NOT NULL
RETURN collect(@serviceId(s)) AS ids, collect(coalesce(toFloatOrNull(s.@reputation), NaN)) AS reputations
