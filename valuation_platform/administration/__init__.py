"""Users' rights, passwords and second factors, and the status page."""
