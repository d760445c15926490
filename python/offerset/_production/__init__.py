"""Joint plans for prices, production and stock."""
