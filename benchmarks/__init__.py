"""Speed and memory, as ratios within one run. Run `make bench` on an otherwise idle machine."""
