MATCH (c:JtCatalogue {id: $catalogue}) USING INDEX c:JtCatalogue(id)
RETURN [(c)-[:HAS_VARIABLE]->(v:JtVariable) | [v.name, v.items, v.missing]] AS variables
