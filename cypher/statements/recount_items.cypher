// A row is as for create_items.
UNWIND $batch.rows AS row
MATCH (i:JtItem {catalogue: $catalogue, name: row[0]}) USING INDEX i:JtItem(catalogue, name)
SET i.count = row[1], i.frequency = row[1] / $total, i.size_counts = row[2], i.floors = row[3],
  i.floors_checksum = row[4]
RETURN count(*) AS done
