// The catalogue's node, items and variables on which a user has put edges, labels or properties.
// Nearly all edges of an item have three types. The database's own tallies show if all such edges join nodes of ours.
CALL () { MATCH ()-[:CONTAINS|TOPMOST|LINKED]->() RETURN count(*) AS total }
CALL () { MATCH (:JtItem)-[:CONTAINS|TOPMOST|LINKED]->() RETURN count(*) AS from_items }
CALL () { MATCH (:JtVariable)-[:CONTAINS|TOPMOST|LINKED]->() RETURN count(*) AS from_variables }
CALL () { MATCH (:JtItemset)-[:CONTAINS|TOPMOST|LINKED]->() RETURN count(*) AS from_itemsets }
CALL () { MATCH (:JtClique)-[:CONTAINS|TOPMOST|LINKED]->() RETURN count(*) AS from_cliques }
CALL () { MATCH ()-[:CONTAINS|TOPMOST|LINKED]->(:JtItem) RETURN count(*) AS to_items }
CALL () { MATCH ()-[:CONTAINS|TOPMOST|LINKED]->(:JtVariable) RETURN count(*) AS to_variables }
CALL () { MATCH ()-[:CONTAINS|TOPMOST|LINKED]->(:JtClique) RETURN count(*) AS to_cliques }
WITH total = from_items + from_variables + from_itemsets + from_cliques
  AND total = to_items + to_variables + to_cliques AS all_ours
MATCH (c:JtCatalogue {id: $catalogue}) USING INDEX c:JtCatalogue(id)
UNWIND [c] + [(c)-[:HAS_ITEM|HAS_VARIABLE]->(n:JtItem|JtVariable) | n] AS node
WITH node, CASE WHEN node = c THEN 'JtCatalogue' WHEN node:JtItem THEN 'JtItem' ELSE 'JtVariable' END AS label,
  // If so, there is no need to go through the edges of a node whose only other one is that from its catalogue.
  // A count of one type is read from the node, where one of several types would go through the edges.
  CASE WHEN all_ours AND node <> c THEN COUNT { (node)--() } = 1 + COUNT { (node)-[:CONTAINS]-() }
    + COUNT { (node)-[:TOPMOST]-() } + COUNT { (node)-[:LINKED]-() } ELSE false END AS untouched
WITH node, label, untouched, [other IN labels(node) WHERE other <> label] AS labels,
  [key IN keys(node) WHERE NOT key IN $own[label]] AS keys
WHERE NOT untouched OR size(labels) + size(keys) > 0
CALL (node) {
  MATCH (node)-[edge]-(other)
  WHERE NOT (other:JtCatalogue|JtItem|JtVariable|JtItemset|JtFamily|JtRound|JtClique AND type(edge) IN $own.edges)
  // An edge between two of these nodes counts at its start.
  WITH edge, startNode(edge) <> node AND other:JtCatalogue|JtItem|JtVariable
    AND $catalogue IN [other.id, other.catalogue] AS inner
  RETURN count(DISTINCT edge) AS edges, count(CASE WHEN inner THEN 1 END) AS shared,
    collect(DISTINCT type(edge)) AS types
}
WITH * WHERE edges + size(labels) + size(keys) > 0
RETURN label, node.name AS name, edges, shared, types, labels, keys
