// How many services carry figures from the quick path of `serve`?
MATCH (s:Service) WHERE s.@provisional = true AND @isScoredService(s)
RETURN count(s) AS services
