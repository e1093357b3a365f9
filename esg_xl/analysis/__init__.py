"""Statistics of a set of scenarios."""
