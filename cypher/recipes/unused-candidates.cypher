// The most frequent candidates that no family chose.
// It passes over variables, and gives no rows for a catalogue that has some.
// $catalogue (catalogue): the catalogue's name
// $limit (number, default 20): the most rows to give
MATCH (c:JtCatalogue {name: $catalogue})-[:HAS_CANDIDATE]->(s:JtItemset)
WHERE NOT EXISTS { (s)<-[:INCLUDES]-(:JtFamily)<-[:HAS_FAMILY]-(c) }
  AND NOT coalesce(c.option_variables AND c.variables > 0, false)
RETURN s.items AS items, s.count AS count, s.frequency AS frequency
ORDER BY count DESC, items
LIMIT $limit
