"""Option quotes and their readers."""

__all__: list[str] = []
