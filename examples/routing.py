"""Solve a built-in problem from Python: plan the rounds of four salesmen, and print the recommended plan."""

import moco
from moco_problems import MDMTSP

problem = MDMTSP.read(moco.example("towns.csv"))
result = moco.solve(problem, time=3, seed=1)

print(result.values)
for route in result.solutions[result.recommended or 0]["routes"]:
    print(route["depot"], route["length"], route["stops"])
