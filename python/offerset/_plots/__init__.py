"""The pictures behind `.plot()`. Each function takes a result and axes, and returns the axes."""
