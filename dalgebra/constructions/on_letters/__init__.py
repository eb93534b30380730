"""Algebras of words, from a user's rules on their letters."""
