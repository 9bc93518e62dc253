"""The answer: a plan, its verifier and what follows from it."""
