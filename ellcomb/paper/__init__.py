"""The paper, one module a chapter. Exported from nbs/paper: edit the notebooks."""
