"""From a file or a pasted range to dated log returns."""
