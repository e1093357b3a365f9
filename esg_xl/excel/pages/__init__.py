"""The layout of each sheet."""
