"""The stages that `build` runs, and the commands that stop short of a report."""
