// The items with the most links in a family.
// $catalogue (catalogue): the catalogue's name
// $family (family, default 1): the family's rank
// $limit (number, default 20): the most rows to give
MATCH (c:JtCatalogue {name: $catalogue})-[:HAS_FAMILY]->(:JtFamily {rank: $family})-[:HAS_ROUND]->(r:JtRound)
WITH c, max(r.level) AS rounds
MATCH (c)-[:HAS_ITEM|HAS_VARIABLE]->(i:JtItem|JtVariable)-[l:LINKED {family: $family}]-(:JtItem|JtVariable)
WHERE l.round <= rounds
RETURN i.name AS item, i.count AS count, count(l) AS links, sum(l.weight) AS weight
ORDER BY links DESC, item
LIMIT $limit
