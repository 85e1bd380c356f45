"""The platform under load, as real processes on loopback with a Postgres and a Redis of their own."""
