// The cliques that hold an item, in every family.
// $catalogue (catalogue): the catalogue's name
// $item (item): the item's name
MATCH (c:JtCatalogue {name: $catalogue})
// A value stands for its variable.
OPTIONAL MATCH (own_item:JtItem {catalogue: c.id, name: $item})
OPTIONAL MATCH (own_variable:JtVariable {catalogue: c.id, name: $item})
WITH c, coalesce(own_variable, head([(own_item)<-[:HAS_VALUE]-(v:JtVariable) | v]), own_item) AS own
MATCH (own)<-[:CONTAINS]-(q:JtClique)<-[:HAS_CLIQUE]-(f:JtFamily)<-[:HAS_FAMILY]-(c)
RETURN f.rank AS family, coalesce(q.items, q.variables) AS clique, last(q.counts) AS count
ORDER BY family, clique
