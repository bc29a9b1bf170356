"""A model made computable: compiled kernels, invariant axes and faces, and its kind of time."""
