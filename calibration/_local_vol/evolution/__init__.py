"""Ben Hamida and Cont's evolutionary ensemble."""

__all__: list[str] = []
