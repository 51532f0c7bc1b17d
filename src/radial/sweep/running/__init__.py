"""Starting jobs, what they do, and how far they are."""
