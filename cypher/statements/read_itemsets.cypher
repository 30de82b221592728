// A count that does not fit its frequency comes as null.
MATCH (c:JtCatalogue {id: $catalogue}) USING INDEX c:JtCatalogue(id)
WITH c, toFloat(c.rows) AS rows
RETURN
  [(c)-[:HAS_COUNT]->(s:JtItemset) | [s.items, CASE s.frequency WHEN s.count / rows THEN s.count END]] AS kept,
  [(c)-[:HAS_CANDIDATE]->(s:JtItemset) | [s.items, CASE s.frequency WHEN s.count / rows THEN s.count END]] AS candidates,
  [(c)-[:HAS_ITEM]->(i:JtItem) WHERE i.floors IS NOT NULL | [i.name, i.floors, i.floors_checksum]] AS floors
