"""Provably fastest restoration plans for a blacked-out power grid."""
