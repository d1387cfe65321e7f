"""Every quicker route to a chapter's formula."""
