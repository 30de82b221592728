// A family's links by weight: the entropy, in nats, that each saves.
// $catalogue (catalogue): the catalogue's name
// $family (family, default 1): the family's rank
// $limit (number, default 20): the most rows to give
MATCH (c:JtCatalogue {name: $catalogue})-[:HAS_FAMILY]->(:JtFamily {rank: $family})-[:HAS_ROUND]->(r:JtRound)
WITH c, max(r.level) AS rounds
MATCH (c)-[:HAS_ITEM|HAS_VARIABLE]->(a:JtItem|JtVariable)-[l:LINKED {family: $family}]->(b:JtItem|JtVariable)
WHERE l.round <= rounds
RETURN a.name AS first, b.name AS second, l.given AS given, l.weight AS weight, l.lift AS lift
ORDER BY weight DESC, first, second
LIMIT $limit
