"""Models, fits and policies as files."""

__all__: list[str] = []
