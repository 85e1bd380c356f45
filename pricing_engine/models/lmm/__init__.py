"""The shifted Libor market model and optimal exercise in it, on arrays. Importing its modules loads Numba."""
