"""Statistics as pure functions on arrays. Every interval is 95 % unless it says otherwise."""
