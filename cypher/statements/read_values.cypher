// What the user's nodes of one label hold in a property, as text. A list has none.
MATCH (n:$($label))
WITH n[$property] AS value WHERE NOT n:JtItem
WITH toStringOrNull(value) AS text, value IS :: FLOAT AS real WHERE text IS NOT NULL
RETURN DISTINCT text, real
