MATCH (c:JtCatalogue {id: $catalogue}) USING INDEX c:JtCatalogue(id)
UNWIND [(c)-[:HAS_ITEM]->(i:JtItem) | i] AS i
RETURN i.name AS name, i.count AS count, i.frequency AS frequency, i.catalogue AS catalogue,
  i.size_counts AS size_counts, i.floors AS floors, i.floors_checksum AS floors_checksum
