"""`aad.adapt`: running a function on recorded values, with its source unchanged.

`bytecode` copies a function so that the operands of each operation pass through a filter first.
The filters are in `calls` and `operands`. They follow the user's own functions, take library
functions' stand-ins from `table`, and swap a float array for its recorded shadow in `session`.
"""
