// Linked items that occur together less often than independence predicts, in every family.
// It passes over variables, whose links have no lift.
// $catalogue (catalogue): the catalogue's name
// $limit (number, default 20): the most rows to give
MATCH (c:JtCatalogue {name: $catalogue})-[:HAS_FAMILY]->(f:JtFamily)-[:HAS_ROUND]->(r:JtRound)
WITH c, collect([f.rank, r.level]) AS rounds
MATCH (c)-[:HAS_ITEM]->(a:JtItem)-[l:LINKED]->(b:JtItem)
WHERE l.lift < 1 AND [l.family, l.round] IN rounds
RETURN a.name AS first, b.name AS second, l.given AS given, l.weight AS weight, l.lift AS lift, l.family AS family
ORDER BY weight DESC, first, second
LIMIT $limit
