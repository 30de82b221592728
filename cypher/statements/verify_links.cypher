MATCH (c:JtCatalogue {id: $catalogue}) USING INDEX c:JtCatalogue(id)
UNWIND [(c)-[:HAS_ITEM|HAS_VARIABLE]->(a:JtItem|JtVariable) | a] AS a
UNWIND [(a)-[l:LINKED|UNLINKED]->(b:JtItem|JtVariable) WHERE l.family IS :: INTEGER NOT NULL |
  {link: l, other: b}] AS found
WITH a, found.link AS l, found.other AS b
RETURN [a.name, b.name] AS pair, b.catalogue AS catalogue, type(l) = 'LINKED' AS linked, l.family AS family,
  l.round AS round, l.given AS given, coalesce(l.counts, l.cells) AS counts, l.shape AS shape, l.weight AS weight, l.lift AS lift
