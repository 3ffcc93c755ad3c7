"""Single-name credit: products, and the two models of default that price them."""
