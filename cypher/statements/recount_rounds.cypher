MATCH (f:JtFamily {catalogue: $catalogue, id: $family}) USING INDEX f:JtFamily(catalogue)
UNWIND $batch.rows AS row
UNWIND [(f)-[:HAS_ROUND]->(r:JtRound) WHERE r.level = row.level | r] AS r
SET r += row, f.entropy = $entropy, f.score = $score, f.itemsets = $itemsets
RETURN count(*) AS done
