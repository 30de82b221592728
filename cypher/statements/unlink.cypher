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
UNWIND $batch.rows AS row
WITH axes[row[0][0]] AS a, axes[row[0][1]] AS b WHERE size(axes) = size($batch.names)
MATCH (a)-[link:LINKED {family: $rank}]->(b)
CREATE (a)-[gone:UNLINKED]->(b)
SET gone = properties(link)
DELETE link
RETURN count(*) AS done
