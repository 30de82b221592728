// An edge to another catalogue's item gives null in place of the name.
MATCH (c:JtCatalogue {id: $catalogue}) USING INDEX c:JtCatalogue(id)
UNWIND [(c)-[:HAS_FAMILY]->(f:JtFamily) | f] AS f
RETURN f.rank AS rank, f.entropy AS entropy, f.score AS score, c.status IN ['complete', 'updating'] AS complete,
  [(f)-[:HAS_ROUND]->(r:JtRound) | r {.level, .entropy, .score, .refined}] AS rounds,
  [(f)-[:HAS_CLIQUE]->(q:JtClique) | q {
    .size, .shape, items: coalesce(q.items, q.variables), counts: coalesce(q.counts, q.cells),
    id: elementId(q),
    joins: [(q)-[j:JOINS]->(parent:JtClique) | {parent: elementId(parent), separator: j.separator}],
    contains: [(q)-[:CONTAINS]->(i:JtItem|JtVariable) | CASE i.catalogue WHEN $catalogue THEN i.name END],
    topmost: [(q)<-[:TOPMOST]-(i:JtItem|JtVariable) | CASE i.catalogue WHEN $catalogue THEN i.name END]
  }] AS cliques
