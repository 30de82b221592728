MATCH (lock:JtLock {name: $name}) USING INDEX lock:JtLock(name)
SET lock._held = true REMOVE lock._held
WITH lock
WHERE lock.token = $token
DETACH DELETE lock
WITH count(*) AS released WHERE released > 0
// An update in place has by now been committed whole, or not at all.
MATCH (c:JtCatalogue {name: $name}) USING INDEX c:JtCatalogue(name)
WHERE c.status = 'updating'
SET c.status = 'complete'
