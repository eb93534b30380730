"""Exact linear algebra: elimination, matrices, spans and inverses."""
