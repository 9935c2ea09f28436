"""The stages that `build` runs, from the study file to the files of each report."""
