"""Files of named arrays: MATLAB, HDF5 and NumPy. Each becomes a tree, which is then searched."""
