// The exact count of an itemset if it is stored, and otherwise a valid upper bound.
// Where blanks are unknown, the bound holds however they are filled.
// $catalogue (catalogue): the catalogue's name
// $items (items): the items' names
MATCH (c:JtCatalogue {name: $catalogue})
UNWIND $items AS name
WITH DISTINCT c, name
OPTIONAL MATCH (i:JtItem {catalogue: c.id, name: name})
WITH c, collect(name) AS names, collect(i) AS items, min(i.count) AS rarest
WHERE size(items) = size(names)
// Each stored subset has an exact count.
WITH c, names, items, rarest, COLLECT {
  UNWIND items AS i
  MATCH (i)<-[:CONTAINS]-(s:JtItemset)
  WITH s, count(*) AS held WHERE held = s.size
  RETURN s
} AS subsets
WITH c, names, items, subsets, head([s IN subsets WHERE s.size = size(names) | s.count]) AS stored,
  reduce(least = rarest, s IN subsets | CASE WHEN s.count < least THEN s.count ELSE least END) AS bound
// A subset that is not kept has fewer rows than its size's floor, provided that no kept count was deleted.
WITH c, names, items, subsets, stored, bound, [
  k IN range(2, size(names))
  WHERE c.option_counts IS NOT NULL AND c.floors[k - 2] > 0 AND COUNT { (c)-[:HAS_COUNT]->() } = c.kept
    AND size([s IN subsets WHERE s.size = k]) < reduce(n = 1.0, j IN range(1, k) | n * (size(names) - k + j) / j) - 0.5
] AS sizes
// It also has fewer than each of its items' own floors.
WITH c, names, stored, bound, [k IN sizes | c.floors[k - 2] - 1] + COLLECT {
  UNWIND sizes AS k
  UNWIND [i IN items WHERE c.graph_format IS NOT NULL] AS i
  WITH k, i, size([s IN subsets WHERE s.size = k AND i.name IN s.items]) AS found
  WHERE i.floors[k - 2] > 0 AND found < reduce(n = 1.0, j IN range(1, k - 1) | n * (size(names) - k + j) / j) - 0.5
  RETURN i.floors[k - 2] - 1
} AS ceilings
WITH c, names, stored, reduce(least = bound, n IN ceilings | CASE WHEN n < least THEN n ELSE least END) AS high
// A row with a blank item, such as age=?, may hold any item of that column unseen.
WITH c, names, stored, high, reduce(total = 0, n IN COLLECT {
  WITH c WHERE c.graph_format IS NOT NULL AND c.blanks ENDS WITH '"unknown": true}'
  MATCH (c)-[:HAS_ITEM]->(blank:JtItem)
  WHERE blank.name ENDS WITH '=?'
    AND any(name IN names WHERE name <> blank.name AND name + '=' STARTS WITH left(blank.name, size(blank.name) - 1))
  RETURN blank.count
} | total + n) AS unseen
WITH c, CASE WHEN high + unseen < c.rows THEN high + unseen ELSE c.rows END AS high,
  unseen = 0 AND (stored IS NOT NULL OR size(names) = 1 OR high = 0) AS exact
RETURN CASE WHEN exact THEN high END AS count, high AS at_most, exact, c.rows AS rows
