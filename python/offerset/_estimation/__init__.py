"""Choice models fitted to sales records."""

__all__: list[str] = []
