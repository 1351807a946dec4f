// Record what is needed to read posted ratings back, and the names that the quick path writes. What is set stays.
MERGE (store:RepgraphStore {id: 'store'})
SET store.posted = coalesce(store.posted, 0)
SET store.scale = coalesce(store.scale, $scale), store.revision = coalesce(store.revision, 0),
    store.hasMarks = CASE WHEN $marks THEN true ELSE store.hasMarks END,
    store.serviceProperties = coalesce(store.serviceProperties, $properties)
WITH store WHERE size($aspects) > 0
SET store.aspectScale = coalesce(store.aspectScale, store.scale),
    store.aspects = COLLECT { UNWIND coalesce(store.aspects, []) + $aspects AS name RETURN DISTINCT name ORDER BY name }
