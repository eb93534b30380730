"""Protocols, verbs, linear combinations and morphisms. Nothing here knows about trees."""
