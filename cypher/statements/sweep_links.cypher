// Deletes some of the links that were staged for a round that was never published.
MATCH (c:JtCatalogue {id: $catalogue}) USING INDEX c:JtCatalogue(id)
UNWIND [(c)-[:HAS_ITEM|HAS_VARIABLE]->(a:JtItem|JtVariable) | a] AS a
UNWIND [(a)-[link:LINKED]->(:JtItem|JtVariable) WHERE link.family = $rank AND link.round > $level | link] AS link
WITH link LIMIT $limit
DELETE link
RETURN count(*) = $limit AS more
