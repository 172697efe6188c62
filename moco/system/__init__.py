"""What moco needs of Python and of the operating system. Nothing here knows about optimisation."""
