"""Figures: `drawing` settles what is drawn, and the rest draws it with matplotlib."""
