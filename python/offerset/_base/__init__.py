"""The ground floor: what every room uses. It stands on NumPy and the extension alone."""
