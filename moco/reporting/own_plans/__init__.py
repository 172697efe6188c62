"""Reading a plan that a user has made, and pricing it."""
