"""The seeded simulator of the example data. It shares no code with the methods that it tests."""
