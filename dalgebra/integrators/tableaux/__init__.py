"""Reading coefficients as people write them."""
