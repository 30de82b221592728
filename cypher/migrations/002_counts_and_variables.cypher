// Format 2 adds kept counts, variables and the reading. A catalogue of format 1 has none, so no node changes.
CREATE INDEX jt_variable IF NOT EXISTS FOR (n:JtVariable) ON (n.catalogue, n.name);
CREATE INDEX jt_itemset_axes IF NOT EXISTS FOR (n:JtItemset) ON (n.catalogue, n.axes_key);
