"""The models and algorithms of Chopra, Qiu and Shim (doi 10.1287/ijoc.2022.1258).

They keep the paper's formulation, and none of the default method's reductions. `message` and
`splits` are free of Pyomo; the other modules are for worker processes only.
"""
