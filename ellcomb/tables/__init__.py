"""A table of fixes: its groups, and the run over them."""
