// `$batch.items` gives the item for each value of the property. Ties that no longer fit it go.
MATCH (c:JtCatalogue {id: $catalogue}) USING INDEX c:JtCatalogue(id)
CALL (c) {
  UNWIND [(c)-[:HAS_ITEM]->(i:JtItem) | i] AS i
  MATCH (i)-[tie:STANDS_FOR {label: $label, property: $property}]->(n)
  WHERE NOT coalesce($label IN labels(n) AND $batch.items[coalesce(toStringOrNull(n[$property]), '')] = i.name, false)
  DELETE tie
}
CALL () {
  MATCH (n:$($label))
  WITH n, $batch.items[coalesce(toStringOrNull(n[$property]), '')] AS name WHERE name IS NOT NULL AND NOT n:JtItem
  MATCH (i:JtItem {catalogue: $catalogue, name: name}) USING INDEX i:JtItem(catalogue, name)
  MERGE (i)-[:STANDS_FOR {label: $label, property: $property}]->(n)
  WITH name, count(*) AS nodes
  RETURN collect([name, nodes]) AS tied
}
RETURN tied
