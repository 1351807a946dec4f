// Whose lease has run out without being given up?
MATCH (lock:RepgraphLock {id: 'lock'})
WHERE lock.expiresAt < datetime.realtime()
RETURN lock.token AS token
