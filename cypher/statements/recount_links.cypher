// A row has an item or variable, and all the links that start there, by their family and the name at their other end.
// A link has its cells, weight and lift, and a shape or null. Going through a node's links once beats a search for each.
UNWIND $batch.rows AS row
OPTIONAL MATCH (i:JtItem {catalogue: $catalogue, name: row[0]}) USING INDEX i:JtItem(catalogue, name)
// A column of flags with unknown blanks is a variable that has its item's name.
OPTIONAL MATCH (v:JtVariable {
  catalogue: $catalogue, name: CASE WHEN i IS NULL OR COUNT { (i)<-[:HAS_VALUE]-() } > 0 THEN row[0] END
})
USING INDEX v:JtVariable(catalogue, name)
WITH coalesce(v, i) AS a, row[1] AS links
CALL (a, links) {
  MATCH (a)-[l:LINKED|UNLINKED]->(b:JtItem|JtVariable)
  WHERE l.family IS :: INTEGER NOT NULL AND b.catalogue = $catalogue
  WITH l, links[toString(l.family) + ' ' + b.name] AS link WHERE link IS NOT NULL
  SET l.weight = link[1], l.lift = link[2],
    l += CASE WHEN link[3] IS NULL THEN {counts: link[0]} ELSE {cells: link[0], shape: link[3]} END
  RETURN count(*) AS found
}
RETURN count(CASE WHEN found = size(keys(links)) THEN 1 END) AS done
