"""The C sweeps of trees and PDEs. They take and return NumPy arrays, and check every size."""
