"""Plotly figures as plain dictionaries: a plan goes in, a figure comes out."""
