"""Regime-switching lognormal returns."""
