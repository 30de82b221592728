MATCH (c:JtCatalogue {id: $catalogue}) USING INDEX c:JtCatalogue(id)
UNWIND $batch.rows AS row
CREATE (c)-[:HAS_ITEM]->(:JtItem {
  catalogue: $catalogue, name: row[0], count: row[1], frequency: row[1] / $total, size_counts: row[2],
  floors: row[3], floors_checksum: row[4]
})
RETURN count(*) AS done
