"""The interfaces that a plugin implements: Problem, Objective, Workspace, Encoding and Scalariser."""
