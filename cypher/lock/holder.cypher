// Who holds the lock now?
MATCH (lock:RepgraphLock {id: 'lock'})
WHERE lock.expiresAt >= datetime()
RETURN properties(lock) AS lock
