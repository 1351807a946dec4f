// Extend the lease, if this job still holds the lock. The node stays locked until the transaction ends.
MATCH (lock:RepgraphLock {id: 'lock'})
SET lock.askedAt = datetime()
WITH lock, lock.expiresAt < datetime.realtime() AS lapsed WHERE lock.token = $token
SET lock.expiresAt = datetime.realtime() + duration({seconds: $lease})
RETURN lapsed
