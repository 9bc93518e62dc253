"""The default method's proofs: Pyomo models that each ask whether a plan can end by a period."""
