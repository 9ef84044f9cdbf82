"""How kernels are compiled and cached. Nothing here belongs to a particular algorithm."""
