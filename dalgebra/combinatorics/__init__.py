"""Forests, their enumeration, cuts and symmetries. Multiplicities are the only numbers."""
