"""The prices that earn the most."""

__all__: list[str] = []
