"""Choice models fitted to sales records."""
