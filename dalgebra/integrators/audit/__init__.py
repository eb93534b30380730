"""Checking a tableau, and finding the entry that is wrong."""
