MATCH (c:JtCatalogue {id: $catalogue}) USING INDEX c:JtCatalogue(id)
WITH c, [(c)-[:HAS_FAMILY]->(f:JtFamily) | f] AS families
UNWIND [c] + families AS holder
UNWIND [(holder)-[edge:HAS_COUNT|HAS_CANDIDATE|INCLUDES]->(s:JtItemset) | {node: s, edge: type(edge)}] AS held
WITH held.node AS s, count(CASE held.edge WHEN 'HAS_CANDIDATE' THEN 1 END) AS candidate,
  count(CASE held.edge WHEN 'HAS_COUNT' THEN 1 END) AS kept, collect(holder.rank) AS ranks
RETURN s.items AS items, s.size AS size, s.count AS count, s.frequency AS frequency, candidate, kept, ranks,
  CASE s.catalogue WHEN $catalogue THEN s.key END AS key, s.axes_key AS axes_key,
  [(s)-[:CONTAINS]->(i:JtItem) | CASE i.catalogue WHEN $catalogue THEN i.name END] AS contains
