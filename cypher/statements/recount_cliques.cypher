// A row has a clique's key, its cells, and a shape or null.
UNWIND $batch.rows AS row
MATCH (q:JtClique {catalogue: $catalogue, key: row[0]}) USING INDEX q:JtClique(catalogue, key)
SET q += CASE WHEN row[2] IS NULL THEN {counts: row[1]} ELSE {cells: row[1], shape: row[2]} END
RETURN count(*) AS done
