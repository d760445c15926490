"""The prices that earn the most."""
