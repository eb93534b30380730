"""The free D-algebra N, in `n.py`, and its universal homomorphism F, in `universal.py`.

`dalgebra_sums.py` has the base class of all D-algebras on a basis, free or not.
"""
