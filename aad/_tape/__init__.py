"""Recording, and the sweeps over what was recorded."""
