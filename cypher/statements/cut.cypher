// The minimal subtrees and the known counts for the items asked, in the catalogue and in each of its segments.
MATCH (top:JtCatalogue {name: $name}) USING INDEX top:JtCatalogue(name)
WITH top, top {.id, .revision, .status} AS before
UNWIND [top] + [(top)-[:HAS_SEGMENT]->(s:JtCatalogue) | s] AS part
WITH before, part WHERE $segment IS NULL OR part.segment = $segment
WITH before, part, [(part)-[:HAS_FAMILY]->(f:JtFamily) WHERE f.rank <= $families | f] AS families,
  COUNT { (part)-[:HAS_COUNT]->() } AS kept, COUNT { (part)-[:HAS_CANDIDATE]->() } AS candidates
// A variable stands in for its values, and brings them all.
CALL (part) {
  UNWIND $asked.items AS name
  MATCH (item:JtItem {catalogue: part.id, name: name}) USING INDEX item:JtItem(catalogue, name)
  WITH DISTINCT coalesce(head([(item)<-[:HAS_VALUE]-(v:JtVariable) | v]), item) AS axis
  UNWIND CASE WHEN axis:JtItem THEN [axis] ELSE [(axis)-[:HAS_VALUE]->(i:JtItem) | i] END AS item
  RETURN collect(DISTINCT axis) AS axes, collect([item.name, item.count, item.frequency]) AS items,
    collect(item.name) AS names,
    collect(CASE WHEN item.floors IS NOT NULL THEN [item.name, item.floors, item.floors_checksum] END) AS floors
}
CALL (axes, families) {
  UNWIND axes AS item
  UNWIND [(item)-[:TOPMOST]->(start:JtClique)<-[:HAS_CLIQUE]-(f:JtFamily) | {start: start, family: f}] AS entry
  WITH item, entry.start AS start, entry.family AS family WHERE family IN families
  // Each item walks up from its topmost clique. Walks that end at one root are in one component.
  CALL (start) {
    MATCH (start) (()-[:JOINS]->(:JtClique))* (above)
    WITH DISTINCT above
    RETURN collect(above) AS path,
      collect(CASE WHEN NOT EXISTS { (above)-[:JOINS]->(:JtClique) } THEN above END) AS roots
  }
  WITH family, roots, item, start, path ORDER BY size(path) DESC
  WITH family, roots, collect(item.name) AS wanted, collect(start)[0] AS deepest,
    collect({item: item.name, path: path}) AS walks
  // The edge above a clique is needed when some wanted item neither came up through it nor lies in it.
  CALL (wanted, walks) {
    UNWIND walks AS walk
    UNWIND walk.path AS clique
    WITH clique, collect(walk.item) AS below
    WHERE any(name IN wanted WHERE NOT name IN below AND NOT name IN coalesce(clique.items, clique.variables))
    WITH clique, [(clique)-[:JOINS]->(parent:JtClique) | parent] AS parents
    UNWIND [clique] + parents AS q
    WITH q, collect(CASE q WHEN clique THEN [p IN parents | coalesce(p.items, p.variables)] END) AS joins
    RETURN collect([coalesce(q.items, q.variables), coalesce(q.counts, q.cells), coalesce(joins[0], [])]) AS spanned
  }
  RETURN collect({
    rank: family.rank,
    // A true root is topmost for all its items. One that is not has lost the edge to its parent.
    rooted: size(roots) = 1 AND all(root IN roots WHERE
      COUNT { (root)<-[:TOPMOST]-(:JtItem|JtVariable) } = size(coalesce(root.items, root.variables))),
    cliques: CASE spanned
      WHEN [] THEN [[coalesce(deepest.items, deepest.variables), coalesce(deepest.counts, deepest.cells), []]]
      ELSE spanned END
  }) AS components
}
CALL (part, axes, components) {
  UNWIND CASE WHEN part.option_variables OR part.variables > 0 THEN components + [{cliques: [[[axis IN axes | axis.name]]]}] END AS component
  UNWIND component.cliques AS clique
  UNWIND clique[0] AS name
  WITH DISTINCT name
  MATCH (v:JtVariable {catalogue: part.id, name: name}) USING INDEX v:JtVariable(catalogue, name)
  RETURN collect([v.name, v.items, v.missing]) AS variables
}
// The items' subsets are looked up by their keys, or with variables by the keys of their axes, which add up.
// Where those would be too many, the catalogue's own list is gone through.
WITH *, CASE
  WHEN any(axis IN axes WHERE axis:JtVariable) THEN CASE WHEN size(axes) <= $most THEN 'axes' ELSE 'list' END
  WHEN size($asked.keys) <= kept + candidates THEN 'keys'
  ELSE 'list' END AS way
CALL (part, way) {
  UNWIND CASE way WHEN 'keys' THEN $asked.keys END AS key
  MATCH (s:JtItemset {catalogue: part.id, key: key}) USING INDEX s:JtItemset(catalogue, key)
  WHERE size([(s)<-[:HAS_COUNT|HAS_CANDIDATE]-(owner:JtCatalogue) | owner]) > 0
  RETURN collect(s) AS found
}
CALL (part, way, axes) {
  UNWIND reduce(sums = [0], axis IN CASE way WHEN 'axes' THEN axes ELSE [] END |
    sums + [sum IN sums | sum + CASE WHEN axis:JtVariable THEN axis.axes_key ELSE $asked.axes[axis.name] END]) AS key
  MATCH (s:JtItemset {catalogue: part.id, axes_key: key}) USING INDEX s:JtItemset(catalogue, axes_key)
  RETURN collect(s) AS grouped
}
CALL (part, way, names) {
  UNWIND CASE way WHEN 'list' THEN [(part)-[:HAS_COUNT|HAS_CANDIDATE]->(s:JtItemset) | s] END AS s
  WITH s WHERE coalesce(all(name IN s.items WHERE name IN names), true)
  RETURN collect(DISTINCT s) AS listed
}
WITH before, collect({
  head: part {
    .rows, .status, .items_complete, .segment, .split, .position, .kept, .floors, .candidates, .candidates_complete,
    .option_min_count, .option_min_support, .option_max_size, .option_counts, .checksum, .graph_format, .blanks,
    .size_rows, .size_squares,
    categories: CASE WHEN part.id = before.id OR $segment IS NOT NULL THEN part.categories END
  },
  edges: [kept, candidates],
  ranks: [f IN families | f.rank],
  items: items,
  floors: floors,
  variables: variables,
  components: components,
  known: [s IN found + grouped + listed |
    [s.items, CASE s.frequency WHEN s.count / toFloat(part.rows) THEN s.count END]],
  keys: [s IN found | s.key],
  axes_keys: [v IN axes WHERE v:JtVariable | [v.name, v.axes_key]]
}) AS parts
// Looked up again after all was read: the reader trusts the result only if this is still the same revision.
OPTIONAL MATCH (after:JtCatalogue {name: $name}) USING INDEX after:JtCatalogue(name)
RETURN before, parts, after {.id, .revision, .status} AS after
