"""Prices that move as a stock runs down."""
