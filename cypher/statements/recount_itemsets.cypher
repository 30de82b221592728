// A row has an itemset's key and its count.
UNWIND $batch.rows AS row
MATCH (s:JtItemset {catalogue: $catalogue, key: row[0]}) USING INDEX s:JtItemset(catalogue, key)
SET s.count = row[1]
RETURN count(*) AS done
