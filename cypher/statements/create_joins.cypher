// A row has the places of a clique's key and of its parent's in the batch's names, and then their separator.
CALL () {
  UNWIND range(0, size($batch.names) - 1) AS place
  MATCH (q:JtClique {catalogue: $catalogue, key: $batch.names[place]}) USING INDEX q:JtClique(catalogue, key)
  WITH q ORDER BY place
  RETURN collect(q) AS cliques
}
WITH cliques WHERE size(cliques) = size($batch.names)
UNWIND $batch.rows AS row
WITH row, cliques[row[0][0]] AS q, cliques[row[0][1]] AS parent
CREATE (q)-[:JOINS {separator: row[1]}]->(parent)
RETURN count(*) AS done
