// Kept counts, candidates, or itemsets that are both. A row names its items by their places in the batch's names.
MATCH (c:JtCatalogue {id: $catalogue}) USING INDEX c:JtCatalogue(id)
CALL () {
  UNWIND range(0, size($batch.names) - 1) AS place
  MATCH (i:JtItem {catalogue: $catalogue, name: $batch.names[place]}) USING INDEX i:JtItem(catalogue, name)
  WITH i ORDER BY place
  RETURN collect(i) AS items
}
WITH c, items WHERE size(items) = size($batch.names)
UNWIND $batch.rows AS row
CREATE (s:JtItemset {
  catalogue: $catalogue, key: row[1], items: [place IN row[0] | $batch.names[place]], size: size(row[0]),
  count: row[2], frequency: row[2] / $total, axes_key: row[3]
})
FOREACH (i IN [place IN row[0] | items[place]] | CREATE (s)-[:CONTAINS]->(i))
FOREACH (_ IN CASE WHEN $kept THEN [1] ELSE [] END | CREATE (c)-[:HAS_COUNT]->(s))
FOREACH (_ IN CASE WHEN $candidate THEN [1] ELSE [] END | CREATE (c)-[:HAS_CANDIDATE]->(s))
RETURN count(*) AS done
