// A kept count, a candidate, or an itemset that another family includes, already has its node.
// Unless `$shared` is set, there is none to look for.
MATCH (f:JtFamily {catalogue: $catalogue, id: $family}) USING INDEX f:JtFamily(catalogue)
UNWIND $batch.rows AS row
OPTIONAL MATCH (known:JtItemset {catalogue: $catalogue, key: CASE WHEN $shared THEN row[1] END})
USING INDEX known:JtItemset(catalogue, key)
WITH f, collect(known) AS found, collect(CASE WHEN known IS NULL THEN row END) AS missing
CALL () {
  UNWIND range(0, size($batch.names) - 1) AS place
  MATCH (i:JtItem {catalogue: $catalogue, name: $batch.names[place]}) USING INDEX i:JtItem(catalogue, name)
  WITH i ORDER BY place
  RETURN collect(i) AS items
}
WITH f, found, missing, items WHERE size(items) = size($batch.names)
FOREACH (s IN found | CREATE (f)-[:INCLUDES]->(s))
FOREACH (row IN missing |
  CREATE (f)-[:INCLUDES]->(s:JtItemset {
    catalogue: $catalogue, key: row[1], items: [place IN row[0] | $batch.names[place]], size: size(row[0]),
    count: row[2], frequency: row[2] / $total
  })
  FOREACH (i IN [place IN row[0] | items[place]] | CREATE (s)-[:CONTAINS]->(i))
)
RETURN size(found) + size(missing) AS done
