"""Very large plans: how they are outlined, and split into parts that threads improve side by side."""
