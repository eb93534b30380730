"""Running the user's function, and writing each numpy call that it makes on a tape."""
