// An itemset's node goes with the last edge that holds it.
UNWIND $batch.rows AS key
MATCH (s:JtItemset {catalogue: $catalogue, key: key}) USING INDEX s:JtItemset(catalogue, key)
WITH s, [(s)<-[edge:INCLUDES]-(f:JtFamily) WHERE f.id = $family | edge] AS edges,
  COUNT { (s)<-[:INCLUDES|HAS_CANDIDATE|HAS_COUNT]-(:JtFamily|JtCatalogue) } AS holders
FOREACH (edge IN edges | DELETE edge)
FOREACH (unheld IN CASE holders WHEN size(edges) THEN [s] ELSE [] END | DETACH DELETE unheld)
RETURN count(*) AS done
