"""What a method's series says: its orders, its error terms and its order conditions."""
