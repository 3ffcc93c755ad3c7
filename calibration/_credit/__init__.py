"""Credit curves and models from CDS and CDS option quotes."""
