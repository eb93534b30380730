"""The free D-algebra N, in `n.py`, and its universal homomorphism F, in `universal.py`."""
