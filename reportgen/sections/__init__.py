"""Results in, blocks out. `kinds` has a module per kind of section; `compose` orders them."""
