"""Runs the methods over the measurements, and gives every value its status."""
