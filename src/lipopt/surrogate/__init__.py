"""Gaussian processes on plain arrays. They model a loss, to minimize.

The global model (`global_*`) has a length for each parameter and sees the whole space. The local
one (`gaussian`, `kernel`, `learning`) learns a full metric and a trend around one point.
"""
