// Give up the lock, if this job still holds it.
MATCH (lock:RepgraphLock {id: 'lock'})
SET lock.askedAt = datetime()
WITH lock WHERE lock.token = $token
SET lock = {id: 'lock'}
