"""The Academy model's own sheets."""
