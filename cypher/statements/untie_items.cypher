MATCH (c:JtCatalogue {id: $catalogue}) USING INDEX c:JtCatalogue(id)
UNWIND [(c)-[:HAS_ITEM]->(i:JtItem) | i] AS i
MATCH (i)-[tie:STANDS_FOR {label: $label, property: $property}]->()
DELETE tie
RETURN count(*) AS edges
