"""Choosing sites: `moscp` (set covering), `terminals` (bus terminals) and `queue_cover` (queue covering).

`sites` holds what they share, and `gtfs` reads timetable feeds. In each problem's folder, `model` is the problem as a
user sees it, and `workspace` is where its search starts.
"""
