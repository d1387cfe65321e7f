"""Jobs that build on combining: association, budgets, calibration, comparison and difference."""
