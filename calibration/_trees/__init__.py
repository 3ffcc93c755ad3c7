"""Calibration on differential trees: Black-Derman-Toy trees and spreads."""
