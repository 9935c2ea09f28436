"""The study file: its schema, and mistakes reported with their lines."""
