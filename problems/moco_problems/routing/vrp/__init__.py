"""The vehicle routing problem with loads, hours and mixed fleets.

It has the plan and the operators of `mdmtsp`, and a cost evaluator of its own in `search`.
"""
