// The catalogue's node, items and variables on which a user has put edges, labels or properties.
MATCH (c:JtCatalogue {id: $catalogue}) USING INDEX c:JtCatalogue(id)
UNWIND [c] + [(c)-[:HAS_ITEM|HAS_VARIABLE]->(n:JtItem|JtVariable) | n] AS node
WITH node, CASE WHEN node = c THEN 'JtCatalogue' WHEN node:JtItem THEN 'JtItem' ELSE 'JtVariable' END AS label
CALL (node) {
  MATCH (node)-[edge]-(other)
  WHERE NOT (other:JtCatalogue|JtItem|JtVariable|JtItemset|JtFamily|JtRound|JtClique AND type(edge) IN $own.edges)
  // An edge between two of these nodes counts at its start.
  WITH edge, startNode(edge) <> node AND other:JtCatalogue|JtItem|JtVariable
    AND $catalogue IN [other.id, other.catalogue] AS inner
  RETURN count(DISTINCT edge) AS edges, count(CASE WHEN inner THEN 1 END) AS shared,
    collect(DISTINCT type(edge)) AS types
}
WITH node, label, edges, shared, types, [other IN labels(node) WHERE other <> label] AS labels,
  [key IN keys(node) WHERE NOT key IN $own[label]] AS keys
WHERE edges + size(labels) + size(keys) > 0
RETURN label, node.name AS name, edges, shared, types, labels, keys
