"""Blocks in, files out. Nothing here knows any physics."""
