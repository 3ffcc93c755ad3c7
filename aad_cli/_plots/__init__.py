"""The pictures that the calibration commands draw."""
