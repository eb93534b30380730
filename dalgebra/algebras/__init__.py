"""The free D-algebra N, its homomorphism F, and the algebras around it."""
