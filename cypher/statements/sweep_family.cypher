// Deletes some of an unpublished family, and at last its own node. Itemsets that others hold stay.
MATCH (f:JtFamily {catalogue: $catalogue, id: $family}) USING INDEX f:JtFamily(catalogue)
CALL (f) {
  MATCH (f)-[edge:HAS_CLIQUE|HAS_ROUND|INCLUDES]->(n:JtClique|JtRound|JtItemset)
  WITH edge, n LIMIT $limit
  WITH edge, n, COUNT { (n)<-[:INCLUDES|HAS_CANDIDATE|HAS_COUNT]-(:JtFamily|JtCatalogue) } > 1 AS shared
  DELETE edge
  FOREACH (own IN CASE WHEN shared THEN [] ELSE [n] END | DETACH DELETE own)
  RETURN count(*) AS done
}
FOREACH (empty IN CASE WHEN done < $limit THEN [f] ELSE [] END | DETACH DELETE empty)
RETURN done = $limit AS more
