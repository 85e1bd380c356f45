"""Background work whose state lives in the database. The broker only carries ids."""
