// How many indexes, those of constraints included, did someone else create?
SHOW INDEXES YIELD name, type
WHERE type <> 'LOOKUP' AND NOT name STARTS WITH 'repgraph_'
RETURN count(*) AS indexes
