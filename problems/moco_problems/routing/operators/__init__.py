"""The ways in which a search changes a plan.

An operator is given the plan and the cost evaluator. Distances may guide it, but it never adds up a route's cost or
tests a limit: it describes a change and asks the evaluator. So the same operators serve every routing model.
"""
