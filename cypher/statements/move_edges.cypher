// Moves one end of some of a user's edges to the node of the same name in the new catalogue.
MATCH (old:JtCatalogue {id: $catalogue}) USING INDEX old:JtCatalogue(id)
MATCH (new:JtCatalogue {id: $heir}) USING INDEX new:JtCatalogue(id)
UNWIND $batch.rows AS row
OPTIONAL MATCH (i:JtItem {catalogue: $catalogue, name: row.name}) USING INDEX i:JtItem(catalogue, name)
OPTIONAL MATCH (j:JtItem {catalogue: $heir, name: row.name}) USING INDEX j:JtItem(catalogue, name)
OPTIONAL MATCH (v:JtVariable {catalogue: $catalogue, name: row.name}) USING INDEX v:JtVariable(catalogue, name)
OPTIONAL MATCH (w:JtVariable {catalogue: $heir, name: row.name}) USING INDEX w:JtVariable(catalogue, name)
WITH row, CASE row.label WHEN 'JtItem' THEN [i, j] WHEN 'JtVariable' THEN [v, w] ELSE [old, new] END AS pair
WITH row, pair[0] AS node, pair[1] AS heir
WHERE node IS NOT NULL AND heir IS NOT NULL
MATCH (node)-[edge]-(other)
// An edge is ours by its type and its ends together, here as in find_additions.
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
WITH edge, node, heir LIMIT $limit
WITH edge, head(collect([node, heir])) AS pair
WITH edge, type(edge) AS kind, properties(edge) AS values,
  CASE startNode(edge) WHEN pair[0] THEN pair[1] ELSE startNode(edge) END AS start,
  CASE endNode(edge) WHEN pair[0] THEN pair[1] ELSE endNode(edge) END AS end
DELETE edge
CREATE (start)-[moved:$(kind)]->(end)
SET moved = values
RETURN count(*) AS moved
