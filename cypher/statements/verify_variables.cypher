MATCH (c:JtCatalogue {id: $catalogue}) USING INDEX c:JtCatalogue(id)
UNWIND [(c)-[:HAS_VARIABLE]->(v:JtVariable) | v] AS v
RETURN v.name AS name, v.items AS items, v.missing AS missing, v.catalogue AS catalogue, v.axes_key AS axes_key,
  [(v)-[:HAS_VALUE]->(i:JtItem) | CASE i.catalogue WHEN $catalogue THEN i.name END] AS values
