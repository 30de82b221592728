// The catalogue's node, items and variables on which a user has put edges, labels or properties.
// Nearly all edges of an item have two types. The database's own tallies show if all such edges are ours.
CALL () { MATCH ()-[:CONTAINS]->() RETURN count(*) AS containing }
CALL () { MATCH (:JtItemset)-[:CONTAINS]->() RETURN count(*) AS from_itemsets }
CALL () { MATCH (:JtClique)-[:CONTAINS]->() RETURN count(*) AS from_cliques }
CALL () { MATCH ()-[:TOPMOST]->() RETURN count(*) AS topmost }
CALL () { MATCH ()-[:TOPMOST]->(:JtClique) RETURN count(*) AS to_cliques }
WITH containing = from_itemsets + from_cliques AND topmost = to_cliques AS all_ours
MATCH (c:JtCatalogue {id: $catalogue}) USING INDEX c:JtCatalogue(id)
UNWIND [c] + [(c)-[:HAS_ITEM|HAS_VARIABLE]->(n:JtItem|JtVariable) | n] AS node
WITH node, CASE WHEN node = c THEN 'JtCatalogue' WHEN node:JtItem THEN 'JtItem' ELSE 'JtVariable' END AS label,
  // If so, there is no need to go through the edges of a node whose others are links and that from its catalogue.
  // A count of one type is read from the node, where one of several types would go through the edges.
  CASE WHEN all_ours AND node <> c THEN COUNT { (node)--() } = 1 + COUNT { (node)-[:CONTAINS]-() }
    + COUNT { (node)-[:TOPMOST]-() }
    + COUNT { (node)-[link:LINKED]-(:JtItem|JtVariable) WHERE link.family IS :: INTEGER NOT NULL }
  ELSE false END AS untouched
WITH node, label, untouched, [other IN labels(node) WHERE other <> label] AS labels,
  [key IN keys(node) WHERE NOT key IN $own[label]] AS keys
WHERE NOT untouched OR size(labels) + size(keys) > 0
CALL (node) {
  MATCH (node)-[edge]-(other)
  // An edge is ours by its type and its ends together, here as in move_edges.
  WITH *, startNode(edge) AS from, endNode(edge) AS to
  WHERE NOT CASE type(edge)
    WHEN 'CONTAINS' THEN from:JtItemset|JtClique
    WHEN 'TOPMOST' THEN to:JtClique
    WHEN 'LINKED', 'UNLINKED' THEN other:JtItem|JtVariable AND edge.family IS :: INTEGER NOT NULL
    WHEN 'HAS_ITEM' THEN from:JtCatalogue AND to:JtItem
    WHEN 'HAS_VARIABLE' THEN from:JtCatalogue AND to:JtVariable
    WHEN 'HAS_VALUE' THEN from:JtVariable AND to:JtItem
    WHEN 'HAS_COUNT', 'HAS_CANDIDATE' THEN to:JtItemset
    WHEN 'HAS_FAMILY' THEN to:JtFamily
    WHEN 'HAS_SEGMENT' THEN from:JtCatalogue AND to:JtCatalogue
    ELSE false
  END
  // An edge between two of these nodes counts at its start.
  WITH edge, startNode(edge) <> node AND other:JtCatalogue|JtItem|JtVariable
    AND $catalogue IN [other.id, other.catalogue] AS inner
  RETURN count(DISTINCT edge) AS edges, count(CASE WHEN inner THEN 1 END) AS shared,
    collect(DISTINCT type(edge)) AS types
}
WITH * WHERE edges + size(labels) + size(keys) > 0
RETURN label, node.name AS name, edges, shared, types, labels, keys
