"""Which products to offer."""
