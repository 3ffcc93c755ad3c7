"""Each module has the MODELS and PRODUCTS of one subject, by the `type` that names them."""
