"""Quotients: by a pattern of trees, by relations and identities, and by high orders."""
