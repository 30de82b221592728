// A shortest chain of links from one item to another. There is none if the family holds them independent.
// $catalogue (catalogue): the catalogue's name
// $first (item): where the chain starts
// $second (item): where it ends
// $family (family, default 1): the family's rank
MATCH (c:JtCatalogue {name: $catalogue})-[:HAS_FAMILY]->(:JtFamily {rank: $family})-[:HAS_ROUND]->(r:JtRound)
WITH c, max(r.level) AS rounds
// A value stands for its variable.
OPTIONAL MATCH (a_item:JtItem {catalogue: c.id, name: $first})
OPTIONAL MATCH (a_variable:JtVariable {catalogue: c.id, name: $first})
WITH c, rounds, coalesce(a_variable, head([(a_item)<-[:HAS_VALUE]-(v:JtVariable) | v]), a_item) AS a
OPTIONAL MATCH (b_item:JtItem {catalogue: c.id, name: $second})
OPTIONAL MATCH (b_variable:JtVariable {catalogue: c.id, name: $second})
WITH a, rounds, coalesce(b_variable, head([(b_item)<-[:HAS_VALUE]-(v:JtVariable) | v]), b_item) AS b
WHERE a <> b
WITH a, b, rounds
MATCH p = shortestPath((a)-[:LINKED*]-(b))
WHERE all(l IN relationships(p) WHERE l.family = $family AND l.round <= rounds)
UNWIND range(1, length(p)) AS step
WITH step, nodes(p)[step - 1] AS here, nodes(p)[step] AS there, relationships(p)[step - 1] AS l
RETURN step, here.name AS first, there.name AS second, l.weight AS weight, l.lift AS lift
ORDER BY step
