"""The whole database as one file, which restores into SQLite or Postgres, under this release or a later one."""
