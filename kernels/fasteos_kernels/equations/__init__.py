"""One file per equation of state."""
