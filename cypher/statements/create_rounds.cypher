MATCH (f:JtFamily {catalogue: $catalogue, id: $family}) USING INDEX f:JtFamily(catalogue)
UNWIND $batch.rows AS row
CREATE (f)-[:HAS_ROUND]->(r:JtRound {catalogue: $catalogue})
SET r += row, f.entropy = $entropy, f.score = $score, f.itemsets = $itemsets
RETURN count(*) AS done
