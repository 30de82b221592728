// The fewest joined cliques that hold some items: what a query on them reads.
// It passes over variables, and gives no rows for a catalogue that has some.
// $catalogue (catalogue): the catalogue's name
// $items (items): the items' names
// $family (family, default 1): the family's rank
MATCH (c:JtCatalogue {name: $catalogue})-[:HAS_FAMILY]->(f:JtFamily {rank: $family})
WHERE NOT coalesce(c.option_variables AND c.variables > 0, false)
UNWIND $items AS name
MATCH (:JtItem {catalogue: c.id, name: name})-[:TOPMOST]->(start:JtClique)<-[:HAS_CLIQUE]-(f)
// Each item walks up to the root of its component.
MATCH walk = (start)-[:JOINS*0..]->(root:JtClique)
WHERE NOT EXISTS { (root)-[:JOINS]->(:JtClique) }
WITH root, name, start, nodes(walk) AS cliques ORDER BY size(cliques) DESC
WITH root, collect(start)[0] AS deepest, collect({item: name, cliques: cliques}) AS walks
UNWIND walks AS walk
UNWIND walk.cliques AS q
WITH DISTINCT root, deepest, walks, q
// A clique's edge to its parent is needed if some item neither came up through the clique nor lies in it.
WITH root, deepest,
  collect(CASE WHEN any(w IN walks WHERE NOT q IN w.cliques AND NOT w.item IN q.items) THEN q END) AS children
UNWIND CASE children WHEN [] THEN [deepest] ELSE children END AS child
UNWIND [child] + [(child)-[:JOINS]->(parent:JtClique) WHERE child IN children | parent] AS q
WITH DISTINCT q, q IN children AS joined
RETURN q.items AS clique,
  head([(q)-[:JOINS]->(parent:JtClique) WHERE joined | parent.items]) AS parent,
  head([(q)-[j:JOINS]->(:JtClique) WHERE joined | j.separator]) AS separator
ORDER BY clique
