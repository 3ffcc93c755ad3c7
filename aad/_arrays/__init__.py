"""Large arrays, on which an operation is one node. docs/architecture.md has the plan.

Read `vectors`, `graph` and `steps` first, then `fused` and `programs`, and then `memory`, `array`
and `operations`, which give those NumPy's behaviour.
"""
