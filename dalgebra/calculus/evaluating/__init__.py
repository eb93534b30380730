"""Derivatives at points. `points.py` is the way into the calculus."""
