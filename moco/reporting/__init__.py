"""What is done with a solution: pictures, exports and pages, and reading a user's own plan."""
