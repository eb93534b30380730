"""Linear algebra: bases, finite sums, tensors, and the linear maps between them."""
