"""Curves in, measurements out: labels, geometry, screening, and the curve for a bias."""
