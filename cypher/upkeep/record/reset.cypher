// Empty the record, and give it a backup's counters.
CALL () { MATCH (c:RepgraphCase) DELETE c }
CALL () { MATCH (r:RepgraphRuling) DELETE r }
CALL () { MATCH (e:RepgraphEvent) DELETE e }
MATCH (r:RepgraphRecord {id: 'record'}) SET r = $head
