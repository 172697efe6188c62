"""Writes the machine code of a plan. Each stage can be evaluated whole, and most can follow a list of changed cells."""
