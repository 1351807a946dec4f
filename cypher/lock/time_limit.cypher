// How long does the server let a transaction run?
SHOW SETTINGS 'db.transaction.timeout' YIELD value
RETURN value
