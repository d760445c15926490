"""Multinomial and nested logits."""
