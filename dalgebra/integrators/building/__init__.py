"""Methods from tables of coefficients, and from other methods."""
