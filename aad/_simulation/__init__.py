"""Monte Carlo: record one path, compile it, and replay it on all the others.

The user's arithmetic is neither reordered nor fused into FMAs, so a * b - a * b is zero on a path
too. Normals come from a ziggurat (csrc/replay/generator.h). That takes about half the operations of
a counter-based generator with Box-Muller or the inverse distribution, and gives the same bits on
every instruction set. The price is that a path's normals are drawn in order.
"""
