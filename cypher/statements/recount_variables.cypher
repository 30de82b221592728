// A row has a variable's name, all its values, those of them that are new, and whether some rows have none.
UNWIND $batch.rows AS row
MATCH (v:JtVariable {catalogue: $catalogue, name: row[0]}) USING INDEX v:JtVariable(catalogue, name)
SET v.items = row[1], v.missing = row[3]
WITH v, row
CALL (v, row) {
  UNWIND row[2] AS name
  MATCH (i:JtItem {catalogue: $catalogue, name: name}) USING INDEX i:JtItem(catalogue, name)
  CREATE (v)-[:HAS_VALUE]->(i)
}
RETURN count(*) AS done
