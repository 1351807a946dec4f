// Which burst's case lies within this window on this service?
OPTIONAL MATCH (c:RepgraphCase)
WHERE c.key STARTS WITH 'burst:' AND c.targets = [$service] AND c.start >= $start - $tick AND c.end <= $end + $tick
RETURN c.key AS key ORDER BY c.found DESC, c.damage DESC LIMIT 1
