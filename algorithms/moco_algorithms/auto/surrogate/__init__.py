"""`auto` for a small budget: a model of the objectives chooses which of many offspring are worth an evaluation."""
