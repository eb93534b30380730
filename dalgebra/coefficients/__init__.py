"""The rings from which coefficients come, and arithmetic that keeps them exact."""
