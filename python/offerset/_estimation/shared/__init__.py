"""What the families of fits share: cases, Newton's method and standard errors."""
