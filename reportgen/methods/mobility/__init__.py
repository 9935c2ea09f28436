"""Mobility in cm²/V·s, at low drain bias. One module per method; `model` is what they share."""
