"""The loops and the scheduling that the algorithms share."""
