// The items that occur most often with an item, with confidence and lift. It knows the pairs that are stored.
// $catalogue (catalogue): the catalogue's name
// $item (item): the item's name
// $limit (number, default 20): the most rows to give
MATCH (c:JtCatalogue {name: $catalogue})
MATCH (own:JtItem {catalogue: c.id, name: $item})
MATCH (own)<-[:CONTAINS]-(s:JtItemset {size: 2})-[:CONTAINS]->(other:JtItem)
WHERE s.count > 0
WITH s, other, toFloat(s.count) / own.count AS confidence
RETURN other.name AS item, s.count AS count, confidence, confidence / other.frequency AS lift
ORDER BY count DESC, item
LIMIT $limit
