// End a stalled job's transactions. A long commit holds up the lease's renewal, but is no stall.
SHOW TRANSACTIONS YIELD transactionId AS id, metaData, status
WHERE metaData.token = $token AND status <> 'Closing'
TERMINATE TRANSACTIONS id YIELD message
RETURN count(*) AS ended
