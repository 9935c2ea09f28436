"""Files of named arrays, whatever their format.

A format's module loads a tree of mappings, lists and arrays, within the limits of `unpacking`.
`tree` gives all such trees one form, `groups` finds the arrays that belong together, and `tables`
makes records of them.
"""
