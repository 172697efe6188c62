"""A traced model as data: expressions for many terms at once, and the stages that reduce and store them."""
