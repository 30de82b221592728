// An item's partners beyond what the sizes of the rows explain, the best evidence first. It knows the stored pairs.
// $catalogue (catalogue): the catalogue's name
// $item (item): the item's name
// $limit (number, default 20): the most rows to give
MATCH (c:JtCatalogue {name: $catalogue})
WHERE c.graph_format IS NOT NULL AND c.size_rows IS NOT NULL
UNWIND [k IN range(2, size(c.size_rows) - 1) WHERE c.size_rows[k] > 0] AS k
MATCH (c)-[:HAS_ITEM]->(i:JtItem)
WITH c, k, toFloat(i.size_counts[k]) / c.size_rows[k] AS p
WITH c, k, sum(p) AS mean, sum(p * (1 - p)) AS variance, sum((p * (1 - p)) ^ 2) AS squares
// The pull between two items is what gives the sizes in a class their true variance.
WITH c, k, c.size_squares[k] / c.size_rows[k] - mean ^ 2 - variance AS covariances, variance ^ 2 - squares AS products
WITH c, collect({k: k, rows: toFloat(c.size_rows[k]), pull: CASE WHEN products > 1e-12 THEN covariances / products ELSE 0 END}) AS classes
MATCH (own:JtItem {catalogue: c.id, name: $item})
MATCH (own)<-[:CONTAINS]-(s:JtItemset {size: 2})-[:CONTAINS]->(other:JtItem)
UNWIND classes AS class
WITH s, other, class, own.size_counts[class.k] / class.rows AS p, other.size_counts[class.k] / class.rows AS q
WITH s, other, class.rows * p * q AS independent, 1 + class.pull * (1 - p) * (1 - q) AS factor
WITH s, other, sum(independent * CASE WHEN factor > 0.001 THEN factor ELSE 0.001 END) AS expected
WHERE s.count > expected > 0
RETURN other.name AS item, s.count AS count, expected, s.count / expected AS lift
ORDER BY count * log(lift) - count + expected DESC, item
LIMIT $limit
