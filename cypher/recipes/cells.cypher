// The exact number of rows in each state of some items. There are none unless a clique holds all the items.
// It passes over variables, whose cliques have `cells` in place of `counts`.
// It gives nothing for an item that an unknown blank may hide.
// $catalogue (catalogue): the catalogue's name
// $items (items): the items' names
MATCH (c:JtCatalogue {name: $catalogue})
WHERE NOT EXISTS {
  WITH c WHERE c.graph_format IS NOT NULL AND c.blanks ENDS WITH '"unknown": true}'
  MATCH (c)-[:HAS_ITEM]->(blank:JtItem)
  WHERE blank.name ENDS WITH '=?' AND blank.count > 0
    AND any(name IN $items WHERE name <> blank.name AND name + '=' STARTS WITH left(blank.name, size(blank.name) - 1))
}
MATCH (:JtItem {catalogue: c.id, name: $items[0]})<-[:CONTAINS]-(q:JtClique)<-[:HAS_CLIQUE]-(:JtFamily)<-[:HAS_FAMILY]-(c)
WHERE q.items IS NOT NULL AND all(name IN $items WHERE name IN q.items)
WITH q LIMIT 1
UNWIND range(0, size(q.counts) - 1) AS cell
// The first item is the most significant bit of a cell's number.
WITH q, cell, [i IN range(0, q.size - 1) WHERE cell / toInteger(2 ^ (q.size - 1 - i)) % 2 = 1 | q.items[i]] AS held
RETURN [name IN $items WHERE name IN held] AS present, [name IN $items WHERE NOT name IN held] AS absent,
  sum(q.counts[cell]) AS count
ORDER BY count DESC, present
