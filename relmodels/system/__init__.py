"""A description of a system, its checks, and the chain made from it."""
