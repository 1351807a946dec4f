// Which events have these numbers?
MATCH (e:RepgraphEvent) USING INDEX e:RepgraphEvent(number) WHERE $first <= e.number <= $last
WITH e ORDER BY e.number
RETURN collect(properties(e)) AS events
