// Your own nodes that go with one of them, such as the products most often bought with a product.
// $catalogue (catalogue): the catalogue's name
// $product (text): the value of the property by which that node is attached
// $limit (number, default 20): the most rows to give
MATCH (:JtCatalogue {name: $catalogue})-[:HAS_ITEM]->(own:JtItem)-[tie:STANDS_FOR]->(given)
WHERE toString($product) IN [own.name, toStringOrNull(given[coalesce(tie.property, '')])]
WITH DISTINCT own
MATCH (own)<-[:CONTAINS]-(s:JtItemset {size: 2})-[:CONTAINS]->(other:JtItem)-[:STANDS_FOR]->(product)
WHERE s.count > 0
WITH product, s, other, toFloat(s.count) / own.count AS confidence
RETURN other.name AS item, s.count AS count, confidence, confidence / other.frequency AS lift, product
ORDER BY count DESC, item
LIMIT $limit
