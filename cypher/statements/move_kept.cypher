// A row has the key of an itemset that has a node, and whether it now joins the kept counts or leaves them.
// The node goes with the last edge that holds it.
MATCH (c:JtCatalogue {id: $catalogue}) USING INDEX c:JtCatalogue(id)
UNWIND $batch.rows AS row
MATCH (s:JtItemset {catalogue: $catalogue, key: row[0]}) USING INDEX s:JtItemset(catalogue, key)
WITH c, s, row[1] AS joins, [(s)<-[edge:HAS_COUNT]-(:JtCatalogue) | edge] AS edges,
  COUNT { (s)<-[:INCLUDES|HAS_CANDIDATE]-(:JtFamily|JtCatalogue) } AS holders
FOREACH (edge IN edges | DELETE edge)
FOREACH (_ IN CASE WHEN joins THEN [1] ELSE [] END | CREATE (c)-[:HAS_COUNT]->(s))
FOREACH (_ IN CASE WHEN NOT joins AND holders = 0 THEN [1] ELSE [] END | DETACH DELETE s)
RETURN count(*) AS done
