"""What is known of a route, as a row of numbers. A plan's figures are the sums of those rows."""

# The objectives, or what they are made of. Huge prizes and fixed costs would round the rest of a running total away, so
# their bulk is kept apart, in amounts that add up exactly. The cost is the sum of the first two.
COST, BULK_COST, DISTANCE, DURATION, LATENESS, VEHICLES, UNSERVED, CHANGES = range(8)
# The kinds of violation, each with a penalty of its own. Time warp is the time that a vehicle would have to go back to
# keep its hours. Faults are rules that are kept or broken, such as a skill.
OVERLOAD, TIME_WARP, OVERRANGE, FAULTS = range(8, 12)
# The unserved stops that are not optional: the sum of their weights, and their count.
ABSENCE, MISSING = range(12, 14)
# The prizes forgone, and 1 for a route that breaks a limit.
PRIZES, BROKEN = range(14, 16)
FIGURES = 16

# For each objective, its figure, and whether it is the largest of any route and not the sum.
OBJECTIVES = {
    "cost": (COST, False),
    "distance": (DISTANCE, False),
    "longest": (DISTANCE, True),
    "duration": (DURATION, False),
    "longest_day": (DURATION, True),
    "vehicles": (VEHICLES, False),
    "lateness": (LATENESS, False),
    "unserved": (UNSERVED, False),
    "changes": (CHANGES, False),
}
