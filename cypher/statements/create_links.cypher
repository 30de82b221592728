// A row has the places of its ends in the batch's names, then given, cells, weight, lift, and a shape or null.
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
WITH axes WHERE size(axes) = size($batch.names)
UNWIND $batch.rows AS row
WITH row, axes[row[0][0]] AS a, axes[row[0][1]] AS b
CREATE (a)-[:LINKED {
  family: $rank, round: $round, given: row[1], weight: row[3], lift: row[4], shape: row[5],
  counts: CASE WHEN row[5] IS NULL THEN row[2] END, cells: CASE WHEN row[5] IS NOT NULL THEN row[2] END
}]->(b)
RETURN count(*) AS done
