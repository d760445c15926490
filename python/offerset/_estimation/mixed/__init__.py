"""The mixed logit, whose coefficients vary among people."""
