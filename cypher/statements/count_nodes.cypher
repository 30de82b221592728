// How many items, itemsets and cliques a catalogue or segment has, up to the limit.
CALL () {
  MATCH (n:JtItemset {catalogue: $catalogue}) USING INDEX n:JtItemset(catalogue, key)
  WHERE n.key IS NOT NULL RETURN n
  UNION ALL
  MATCH (n:JtClique {catalogue: $catalogue}) USING INDEX n:JtClique(catalogue, key)
  WHERE n.key IS NOT NULL RETURN n
  UNION ALL
  MATCH (n:JtItem {catalogue: $catalogue}) USING INDEX n:JtItem(catalogue, name)
  WHERE n.name IS NOT NULL RETURN n
}
WITH n LIMIT $limit
RETURN count(*) AS nodes
