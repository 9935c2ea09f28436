"""What the kinds of section share: wording, table cells and plot series."""
