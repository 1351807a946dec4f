// Is anyone running this statement right now?
SHOW TRANSACTIONS YIELD currentQuery WHERE currentQuery CONTAINS $statement
RETURN count(*) > 0 AS building
