// Which services carry scores, and what are their reputations?
MATCH (s:Service) WHERE s.scoredBy IS NOT NULL AND s.id IS NOT NULL
RETURN collect(s.id) AS ids, collect(coalesce(toFloatOrNull(s.reputation), NaN)) AS reputations
