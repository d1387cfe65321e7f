"""The chapters' figures, by subject."""
