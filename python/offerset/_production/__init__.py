"""Joint plans for prices, production and stock."""

__all__: list[str] = []
