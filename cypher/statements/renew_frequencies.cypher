// The one row is the number of rows. Every itemset's frequency changes with it, also where its count does not.
UNWIND $batch.rows AS total
CALL (total) {
  MATCH (s:JtItemset {catalogue: $catalogue}) USING INDEX s:JtItemset(catalogue, key)
  WHERE s.key IS NOT NULL
  SET s.frequency = s.count / total
}
RETURN count(*) AS done
