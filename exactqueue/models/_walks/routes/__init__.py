"""Published formulas, which answer some questions in place of the general engine."""
