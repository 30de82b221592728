// With no hint, since it also runs on a server that jtgraph has not set up.
MATCH (c:JtCatalogue) WHERE c.name IS NOT NULL
RETURN c.name AS name
