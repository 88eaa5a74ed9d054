"""A run: a method's steps, with their history, for every front end."""
