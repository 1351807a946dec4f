// Delete the oldest events if they are from before the cutoff. Times rise with numbers, so the first one tells.
MATCH (oldest:RepgraphEvent {number: $first}) USING INDEX oldest:RepgraphEvent(number) WHERE oldest.at < $cutoff
MATCH (e:RepgraphEvent) USING INDEX e:RepgraphEvent(number) WHERE $first <= e.number < $first + 100000 AND e.at < $cutoff
WITH e ORDER BY e.number
WITH collect(e) AS old WHERE size(old) > 0
MATCH (r:RepgraphRecord {id: 'record'})
SET r.dropped = old[-1].number, r.droppedMark = old[-1].mark
FOREACH (e IN old | DELETE e)
