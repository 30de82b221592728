MATCH (c:JtCatalogue {id: $catalogue}) USING INDEX c:JtCatalogue(id)
UNWIND [(c)-[:HAS_FAMILY]->(f:JtFamily) WHERE $first <= f.rank <= $last | f] AS f
RETURN f.rank AS rank,
  [(f)-[:HAS_ROUND]->(r:JtRound) | [r.level, r.entropy, r.score, r.refined]] AS rounds,
  [(f)-[:HAS_CLIQUE]->(q:JtClique) |
    [coalesce(q.items, q.variables), coalesce(q.counts, q.cells),
      [(q)-[:JOINS]->(parent:JtClique) | coalesce(parent.items, parent.variables)]]] AS cliques
ORDER BY rank
