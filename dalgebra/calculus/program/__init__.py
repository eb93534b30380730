"""Straight-line programs, the tape on which they are written, and variables for writing them."""
