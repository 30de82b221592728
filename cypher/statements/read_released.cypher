// The itemsets with no HAS_CANDIDATE edge. Those whose edge a user has deleted are among them.
MATCH (c:JtCatalogue {id: $catalogue}) USING INDEX c:JtCatalogue(id)
MATCH (s:JtItemset {catalogue: $catalogue}) USING INDEX s:JtItemset(catalogue, key)
WHERE s.key IS NOT NULL AND size([(s)<-[:HAS_CANDIDATE]-(owner:JtCatalogue) | owner]) = 0
RETURN collect([s.items, CASE s.frequency WHEN s.count / toFloat(c.rows) THEN s.count END]) AS itemsets
