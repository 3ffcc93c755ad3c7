"""Pricers written as people write them, with no thought of differentiation."""

CASES = {}


def case(*args, step=1e-5, rtol=2e-5):
    """Lists a pricer with its arguments, and the relative step of its central differences."""

    def register(f):
        CASES[f.__name__] = f, args, step, rtol
        return f

    return register
