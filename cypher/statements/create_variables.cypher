MATCH (c:JtCatalogue {id: $catalogue}) USING INDEX c:JtCatalogue(id)
CALL () {
  UNWIND range(0, size($batch.names) - 1) AS place
  MATCH (i:JtItem {catalogue: $catalogue, name: $batch.names[place]}) USING INDEX i:JtItem(catalogue, name)
  WITH i ORDER BY place
  RETURN collect(i) AS items
}
WITH c, items WHERE size(items) = size($batch.names)
UNWIND $batch.rows AS row
CREATE (c)-[:HAS_VARIABLE]->(v:JtVariable {
  catalogue: $catalogue, name: row[1], items: [place IN row[0] | $batch.names[place]], missing: row[2],
  axes_key: row[3]
})
FOREACH (i IN [place IN row[0] | items[place]] | CREATE (v)-[:HAS_VALUE]->(i))
RETURN count(*) AS done
