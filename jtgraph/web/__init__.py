"""The pages that jtgraph serves."""
