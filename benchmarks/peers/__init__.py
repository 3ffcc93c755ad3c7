"""The workloads in other libraries, each written to be as fast as that library can be.

A function here takes its settings, such as a batch size, and returns the run to time. A run draws
its own normals, unless the workload gives them, and returns the value and the gradient.
All arithmetic is float64.
"""
