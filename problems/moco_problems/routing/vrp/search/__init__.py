"""The compiled side of `vrp`: its data as arrays, the figures of routes, and their prices.

The plan's nodes are the stops, then the *reloads*, which are visits to a depot, and then a depot for each route. The
last route is the *pool*, which holds the unserved stops and the spare reloads.
"""
