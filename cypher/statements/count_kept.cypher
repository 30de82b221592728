MATCH (c:JtCatalogue {id: $catalogue}) USING INDEX c:JtCatalogue(id)
RETURN COUNT { (c)-[:HAS_COUNT]->() } AS edges
