"""A report compiler for MOSFET characterization."""

__version__ = "0.1.0"
