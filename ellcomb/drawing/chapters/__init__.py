"""Each chapter's figures, in a file of its name."""
