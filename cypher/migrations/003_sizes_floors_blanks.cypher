// Format 3 adds counts by class of sizes, each item's own floors, and blanks. An older catalogue has none, so no node
// changes. The record of this migration keeps older releases out, since they would read unknown blanks as absent items.
RETURN 3 AS format;
