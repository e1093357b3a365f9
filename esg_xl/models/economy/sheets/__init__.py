"""The economy model's own sheets."""
