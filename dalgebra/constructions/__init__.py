"""New algebras and maps from those that you have. A whole family of instances comes from each."""
