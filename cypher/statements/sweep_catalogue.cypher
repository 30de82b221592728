// Deletes some of a catalogue that has no name, and at last its own node. A hub loses its edges over several calls.
CALL () {
  MATCH (n:JtClique {catalogue: $catalogue}) USING INDEX n:JtClique(catalogue, key)
  WHERE n.key IS NOT NULL RETURN n
  UNION ALL
  MATCH (n:JtItemset {catalogue: $catalogue}) USING INDEX n:JtItemset(catalogue, key)
  WHERE n.key IS NOT NULL RETURN n
  UNION ALL
  MATCH (n:JtItem {catalogue: $catalogue}) USING INDEX n:JtItem(catalogue, name)
  WHERE n.name IS NOT NULL RETURN n
  UNION ALL
  MATCH (n:JtVariable {catalogue: $catalogue}) USING INDEX n:JtVariable(catalogue, name)
  WHERE n.name IS NOT NULL RETURN n
  UNION ALL
  MATCH (n:JtRound {catalogue: $catalogue}) USING INDEX n:JtRound(catalogue) RETURN n
  UNION ALL
  MATCH (n:JtFamily {catalogue: $catalogue}) USING INDEX n:JtFamily(catalogue) RETURN n
}
WITH n LIMIT $limit
WITH collect(n) AS nodes
CALL (nodes) {
  UNWIND nodes AS n
  MATCH (n)-[edge]-()
  WITH DISTINCT edge LIMIT $edges
  DELETE edge
  RETURN count(*) AS edges
}
FOREACH (n IN CASE WHEN edges < $edges THEN nodes ELSE [] END | DETACH DELETE n)
WITH size(nodes) = $limit OR edges = $edges AS more
OPTIONAL MATCH (c:JtCatalogue {id: $catalogue}) USING INDEX c:JtCatalogue(id)
FOREACH (last IN CASE WHEN more THEN [] ELSE [c] END | DETACH DELETE last)
RETURN more
