// A family's strongest links as paths, which Neo4j Browser draws as a graph.
// $catalogue (catalogue): the catalogue's name
// $family (family, default 1): the family's rank
// $limit (number, default 100): the most links to give
MATCH (c:JtCatalogue {name: $catalogue})-[:HAS_FAMILY]->(:JtFamily {rank: $family})-[:HAS_ROUND]->(r:JtRound)
WITH c, max(r.level) AS rounds
MATCH (c)-[:HAS_ITEM|HAS_VARIABLE]->(a:JtItem|JtVariable)
MATCH path = (a)-[l:LINKED {family: $family}]->(:JtItem|JtVariable)
WHERE l.round <= rounds
RETURN path
ORDER BY l.weight DESC, a.name
LIMIT $limit
