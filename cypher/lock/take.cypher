// Take the lock if it is free, has lapsed, or belongs to a process known to be dead; say who holds it.
// The first SET locks the node, so the test that follows cannot race. All times are the server's.
MERGE (lock:RepgraphLock {id: 'lock'})
SET lock.askedAt = datetime()
WITH lock, lock.token IS NULL OR lock.token = $deadToken OR lock.expiresAt < datetime.realtime() AS free
FOREACH (_ IN CASE WHEN free THEN [1] ELSE [] END |
  SET lock += $claim, lock.since = datetime.realtime(),
      lock.expiresAt = datetime.realtime() + duration({seconds: $lease})
)
RETURN properties(lock) AS lock
