"""What a D-algebra and a Hopf algebra are, and the verbs that act on any of them.

Start with `protocols.py`.
"""
