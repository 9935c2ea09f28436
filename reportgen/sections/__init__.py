"""Results in, blocks out. `kinds` has one module per kind of section; `compose` puts them in order."""
