"""pandas objects that hold recorded values. Only `labels` may be imported without pandas."""
