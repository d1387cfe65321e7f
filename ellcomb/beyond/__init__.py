"""What goes past the paper. Exported from nbs/beyond: edit the notebooks."""
