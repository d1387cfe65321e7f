"""Places on the Earth and the sky: local metres, grids and datums."""
