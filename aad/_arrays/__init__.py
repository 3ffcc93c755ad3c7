"""Large arrays, on which an operation is one node. docs/architecture.md has the plan.

Read `vectors`, `graph` and `steps` first, then `fused` and `programs`, and then `memory`, `array`
and `operations`, which give those NumPy's behaviour.

Some work always goes element by element. An explicit `aad.Tape` does, since its user may draw any
node, rewind to it or ask for its adjoint. `hessian` and `hvp` look for kinks node by node.
Rounding, and comparisons under `aad.record`, watch each element's outcome. Values that depend on a
path or on a Monte Carlo estimate need nodes for the path compiler and the standard errors.
"""
