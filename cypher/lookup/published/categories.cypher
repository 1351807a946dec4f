// Which categories do the scored services have?
MATCH (s:Service) WHERE s.category IS NOT NULL AND s.scoredBy IS NOT NULL
RETURN collect(DISTINCT toStringOrNull(s.category)) AS categories
