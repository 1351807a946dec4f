// How many transactions has the local server's database committed?
SHOW DATABASE neo4j YIELD lastCommittedTxn
RETURN lastCommittedTxn AS number
