"""Option quotes and their readers."""
