// What each round added to a family, with the entropy and score after it.
// $catalogue (catalogue): the catalogue's name
// $family (family, default 1): the family's rank
// $limit (number, default 3): how many of each round's strongest links to name
MATCH (c:JtCatalogue {name: $catalogue})-[:HAS_FAMILY]->(:JtFamily {rank: $family})-[:HAS_ROUND]->(r:JtRound)
WITH r, COLLECT {
  MATCH (c)-[:HAS_ITEM|HAS_VARIABLE]->(a:JtItem|JtVariable)-[l:LINKED|UNLINKED {family: $family, round: r.level}]->(b:JtItem|JtVariable)
  RETURN [a.name, b.name] ORDER BY l.weight DESC, a.name, b.name
} AS pairs
RETURN r.level AS round, size(pairs) AS links, pairs[..$limit] AS strongest, r.entropy AS entropy, r.score AS score
ORDER BY round
