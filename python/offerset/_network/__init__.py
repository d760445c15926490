"""Many resources, shared by products."""

__all__: list[str] = []
