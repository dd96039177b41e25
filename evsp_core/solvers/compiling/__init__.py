"""How the kernels are compiled, cached and warmed up."""
