"""What customers do. Models import no problem."""
