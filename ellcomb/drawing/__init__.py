"""Figures. Each function draws on the `ax` that you give it, or on a new figure."""
