// Which categories do the scored services have?
MATCH (s:Service) WHERE @isScoredService(s)
RETURN collect(DISTINCT @category(s)) AS categories
