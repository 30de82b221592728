MATCH (c:JtCatalogue {id: $catalogue}) USING INDEX c:JtCatalogue(id)
UNWIND [(c)-[:HAS_ITEM|HAS_VARIABLE]->(a:JtItem|JtVariable) | a] AS a
UNWIND [(a)-[l:LINKED|UNLINKED]->(b:JtItem|JtVariable) WHERE l.family IS :: INTEGER AND $first <= l.family <= $last |
  [l.family, [l.round, a.name, b.name, l.given, coalesce(l.counts, l.cells), type(l) = 'LINKED']]] AS link
RETURN link[0] AS rank, collect(link[1]) AS links
