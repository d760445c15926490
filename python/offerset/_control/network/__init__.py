"""Many resources, shared by products."""
