"""Linear algebra with hand-coded derivatives."""
