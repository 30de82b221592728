// Labels and properties leave the old node first, since a user's constraint may allow only one node to have them.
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
WITH row, node, heir, properties(node) AS values
FOREACH (label IN row.labels | REMOVE node:$(label))
FOREACH (key IN row.keys | SET node[key[0]] = null)
FOREACH (key IN row.keys | SET heir[key[1]] = values[key[0]])
FOREACH (label IN row.labels | SET heir:$(label))
