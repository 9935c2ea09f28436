"""The commands that stop short of a report. Each returns the text that the terminal shows."""
