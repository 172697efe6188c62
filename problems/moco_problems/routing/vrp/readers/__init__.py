"""What the files of `vrp` hold beyond places and depots, which `routing.readers` reads for both problems.

An instance's `details` gain the roles of a table of places. Its `settings` may have the `fleet`, `backhauls_last`, and
`is_benchmark` where a leg's travel time equals its length.
"""
