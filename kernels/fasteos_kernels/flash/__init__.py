"""States from any two properties. These kernels serve every model, by calling its derivatives."""
