"""The choice LP. Each market is a block of variables, and all blocks share the capacity rows."""
