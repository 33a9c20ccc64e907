"""The default method for limits on outputs, several objectives and least squares.

It models each output, and not a score made from them: outputs are smooth where a penalty or a sum
of squares is not.
"""
