MATCH (c:JtCatalogue {id: $catalogue}) USING INDEX c:JtCatalogue(id)
RETURN [(c)-[:HAS_ITEM]->(i:JtItem) | [i.name, i.size_counts]] AS items
