"""Reaching into the user's code: private copies of functions, and proxies for all that they use."""
