"""One module for each group of commands.

Its `add_commands` puts them on the parser, and its `add_calibrations` under `aad calibrate`.
"""
