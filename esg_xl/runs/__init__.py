"""Running a model in blocks, and writing the scenarios with their record."""
