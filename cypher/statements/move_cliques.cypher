// Readies cliques for another parent: the old JOINS goes, and TOPMOST follows the new separator.
UNWIND $batch.rows AS row
MATCH (q:JtClique {catalogue: $catalogue, key: row[0]}) USING INDEX q:JtClique(catalogue, key)
WITH q,
  [(q)-[old:JOINS]->(:JtClique) | old] +
    [(q)<-[old:TOPMOST]-(i:JtItem|JtVariable) WHERE NOT i.name IN row[1] | old] AS stale,
  [(q)-[:CONTAINS]->(i:JtItem|JtVariable) WHERE i.name IN row[2] | i] AS gained
FOREACH (old IN stale | DELETE old)
FOREACH (i IN gained | CREATE (i)-[:TOPMOST]->(q))
RETURN count(*) AS done
