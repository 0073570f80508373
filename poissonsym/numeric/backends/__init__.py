"""The back ends that need no compiler: NumPy, Python floats, intervals, tensors and Dask."""
