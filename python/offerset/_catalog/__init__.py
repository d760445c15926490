"""Tables of products, read as models."""
