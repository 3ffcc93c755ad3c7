"""Calibration on differential trees: implied vols, Black-Derman-Toy trees and spreads."""
