// Each family without its tree: how many cliques it has of each size and size of separator.
MATCH (c:JtCatalogue {id: $catalogue}) USING INDEX c:JtCatalogue(id)
UNWIND [(c)-[:HAS_FAMILY]->(f:JtFamily) | f] AS f
CALL (f) {
  UNWIND [(f)-[:HAS_CLIQUE]->(q:JtClique) | q] AS q
  WITH q.size AS size, coalesce(head([(q)-[j:JOINS]->(:JtClique) | size(j.separator)]), 0) AS shared
  WITH size, shared, count(*) AS cliques
  RETURN collect([size, shared, cliques]) AS shapes
}
RETURN f.rank AS rank, f.entropy AS entropy, f.score AS score, shapes, f.itemsets AS itemsets
ORDER BY rank
