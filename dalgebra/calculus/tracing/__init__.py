"""The values that the user's function gets: arrays and scalars that know their slots on a tape."""
