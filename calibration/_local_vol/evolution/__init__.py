"""Ben Hamida and Cont's evolutionary ensemble."""
