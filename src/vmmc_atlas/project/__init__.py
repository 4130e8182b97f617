"""A project folder's life: the steps in order, and the files that they leave.

Heavy packages are imported inside the steps that use them, so that a build with nothing to do
loads neither pandas nor JAX.
"""
