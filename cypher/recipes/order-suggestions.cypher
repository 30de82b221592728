// Your own nodes to suggest for an order, each by its highest confidence given one product of the order.
// $catalogue (catalogue): the catalogue's name
// $label (text): the order's label
// $property (text): the property that identifies it
// $order (text): that property's value
// $limit (number, default 10): the most rows to give
MATCH (c:JtCatalogue {name: $catalogue})
MATCH (o:$($label)) WHERE toStringOrNull(o[$property]) = toString($order)
MATCH (o)-->()<-[:STANDS_FOR]-(own:JtItem {catalogue: c.id})
WITH collect(DISTINCT own) AS held
UNWIND held AS own
MATCH (own)<-[:CONTAINS]-(s:JtItemset {size: 2})-[:CONTAINS]->(other:JtItem)
WHERE s.count > 0 AND NOT other IN held
WITH other, own.name AS because, toFloat(s.count) / own.count AS confidence ORDER BY confidence DESC, because
WITH other, collect(because)[0] AS because, max(confidence) AS confidence
MATCH (other)-[:STANDS_FOR]->(product)
RETURN other.name AS item, confidence, confidence / other.frequency AS lift, because, product
ORDER BY confidence DESC, item
LIMIT $limit
