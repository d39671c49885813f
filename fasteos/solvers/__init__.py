"""What every model is built from: the base classes, parameter blocks, saturation and starting tables."""
