"""Models of asset prices, and the products on them."""
