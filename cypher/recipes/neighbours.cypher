// The items linked to an item in any family, strongest first.
// $catalogue (catalogue): the catalogue's name
// $item (item): the item's name
// $limit (number, default 20): the most rows to give
MATCH (c:JtCatalogue {name: $catalogue})-[:HAS_FAMILY]->(f:JtFamily)-[:HAS_ROUND]->(r:JtRound)
WITH c, collect([f.rank, r.level]) AS rounds
// A value stands for its variable.
OPTIONAL MATCH (own_item:JtItem {catalogue: c.id, name: $item})
OPTIONAL MATCH (own_variable:JtVariable {catalogue: c.id, name: $item})
WITH rounds, coalesce(own_variable, head([(own_item)<-[:HAS_VALUE]-(v:JtVariable) | v]), own_item) AS own
MATCH (own)-[l:LINKED]-(other:JtItem|JtVariable)
WHERE [l.family, l.round] IN rounds
RETURN other.name AS item, l.given AS given, l.weight AS weight, l.lift AS lift, l.family AS family
ORDER BY weight DESC, item
LIMIT $limit
