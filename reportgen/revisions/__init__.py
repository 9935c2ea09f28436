"""Frozen reports, and what differs between two reports. It works on files, and builds nothing.

`record` and `archive` stay light, since a build with nothing to do looks at the revisions.
"""
