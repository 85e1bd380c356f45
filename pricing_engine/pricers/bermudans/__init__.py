"""Rights to enter or end a contract on one of several dates, valued in the Libor market model."""
