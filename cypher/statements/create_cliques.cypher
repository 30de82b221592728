// A row has the places of its axes in the batch's names, its key, its cells, its separator, and a shape or null.
MATCH (f:JtFamily {catalogue: $catalogue, id: $family}) USING INDEX f:JtFamily(catalogue)
CALL () {
  UNWIND range(0, size($batch.names) - 1) AS place
  OPTIONAL MATCH (i:JtItem {catalogue: $catalogue, name: $batch.names[place]}) USING INDEX i:JtItem(catalogue, name)
  // A column of flags with unknown blanks is a variable that has its item's name.
  OPTIONAL MATCH (v:JtVariable {
    catalogue: $catalogue,
    name: CASE WHEN i IS NULL OR COUNT { (i)<-[:HAS_VALUE]-() } > 0 THEN $batch.names[place] END
  })
  USING INDEX v:JtVariable(catalogue, name)
  WITH coalesce(v, i) AS axis ORDER BY place
  RETURN collect(axis) AS axes
}
WITH f, axes WHERE size(axes) = size($batch.names)
UNWIND $batch.rows AS row
WITH f, row, [place IN row[0] | axes[place]] AS held, [place IN row[0] | $batch.names[place]] AS names
CREATE (f)-[:HAS_CLIQUE]->(q:JtClique {
  catalogue: $catalogue, key: row[1], size: size(names), shape: row[4],
  items: CASE WHEN row[4] IS NULL THEN names END, counts: CASE WHEN row[4] IS NULL THEN row[2] END,
  variables: CASE WHEN row[4] IS NOT NULL THEN names END, cells: CASE WHEN row[4] IS NOT NULL THEN row[2] END
})
FOREACH (axis IN held | CREATE (q)-[:CONTAINS]->(axis))
FOREACH (axis IN [i IN range(0, size(names) - 1) WHERE NOT names[i] IN row[3] | held[i]] |
  CREATE (axis)-[:TOPMOST]->(q))
RETURN count(*) AS done
