// The items that a family links to nothing, commonest first.
// $catalogue (catalogue): the catalogue's name
// $family (family, default 1): the family's rank
// $limit (number, default 20): the most rows to give
MATCH (c:JtCatalogue {name: $catalogue})-[:HAS_FAMILY]->(f:JtFamily {rank: $family})
MATCH (c)-[:HAS_ITEM|HAS_VARIABLE]->(i:JtItem|JtVariable)
WHERE NOT f IN [(i)-[:TOPMOST]->(:JtClique)<-[:HAS_CLIQUE]-(owner:JtFamily) | owner]
  AND NOT EXISTS { (i)<-[:HAS_VALUE]-(:JtVariable) }
RETURN i.name AS item, i.count AS count
ORDER BY count DESC, item
LIMIT $limit
