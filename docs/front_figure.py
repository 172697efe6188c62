"""Draws the figure of concepts.md: python docs/front_figure.py"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

FRONT = np.array([(1.0, 8.0), (1.8, 5.6), (3.2, 3.6), (5.4, 2.4), (8.0, 1.6)])
DOMINATED = np.array([(3.0, 7.0), (4.6, 5.4), (6.0, 6.6), (6.8, 4.0)])
REFERENCE = np.array([9.0, 9.0])

figure = Figure(figsize=(6.4, 4.2), layout="constrained")
axes = figure.subplots()
steps = np.vstack([FRONT, (REFERENCE[0], FRONT[-1, 1])])
axes.fill_between(steps[:, 0], steps[:, 1], REFERENCE[1], step="post", color="#dbe9f6", label="hypervolume")
axes.scatter(*FRONT.T, color="#1f77b4", zorder=3, label="the front")
axes.scatter(*DOMINATED.T, color="grey", marker="x", label="dominated points")
corners = {"ideal": FRONT.min(axis=0), "nadir": FRONT.max(axis=0), "reference point": REFERENCE}
across, up = np.transpose(list(corners.values()))
axes.scatter(across, up, color="black", marker="s", s=16)
for label, point in [*corners.items(), ("an end", FRONT[0]), ("an end", FRONT[-1])]:
    axes.annotate(label, point, xytext=(-4, -12), textcoords="offset points", ha="right")
axes.set(xlim=(-0.4, 9.6), ylim=(0, 9.6), xticks=[], yticks=[])
axes.set(xlabel="first objective, minimised", ylabel="second objective, minimised")
figure.legend(loc="outside upper center", ncols=3, frameon=False)
figure.savefig(Path(__file__).with_name("images") / "front.png", dpi=100)
