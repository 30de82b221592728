// The itemsets that the families of two catalogues both chose, with the frequency in each.
// It passes over variables, since a family with variables has no itemset nodes.
// $catalogue (catalogue): the catalogue's name
// $other (catalogue): the other catalogue's name
// $limit (number, default 20): the most rows to give
MATCH (:JtCatalogue {name: $catalogue})-[:HAS_FAMILY]->(:JtFamily)-[:INCLUDES]->(s:JtItemset)
WITH DISTINCT s
MATCH (other:JtCatalogue {name: $other})
MATCH (t:JtItemset {catalogue: other.id, key: s.key})
WHERE EXISTS { (t)<-[:INCLUDES]-(:JtFamily)<-[:HAS_FAMILY]-(other) }
RETURN s.items AS items, s.frequency AS frequency, t.frequency AS other_frequency
ORDER BY frequency DESC, items
LIMIT $limit
