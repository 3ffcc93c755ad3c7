"""Series and DataFrames of recorded values. Importing this package imports pandas.

pandas keeps its labels, alignment and defaults. It only hands the numbers to a `Column`.
"""
