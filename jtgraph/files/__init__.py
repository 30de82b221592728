"""Files that jtgraph writes for itself: dumps, and writing a file whole or not at all."""
