// Setting a property takes the node's write lock, so the test that follows sees the latest holder.
MERGE (lock:JtLock {name: $name})
SET lock._held = true REMOVE lock._held
WITH lock
WHERE lock.expires IS NULL OR lock.expires <= timestamp() OR lock.token IN [$holder.token, $dead]
SET lock += $holder, lock.commits = 0, lock.expires = timestamp() + $lease
WITH lock
// A writer that died during an update in place has left the catalogue whole, but marked.
OPTIONAL MATCH (c:JtCatalogue {name: $name}) USING INDEX c:JtCatalogue(name)
WHERE c.status = 'updating'
SET c.status = 'complete'
RETURN lock.replacement AS replacement
