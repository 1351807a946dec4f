"""SQL databases as sources: SQLite files, and PostgreSQL and MySQL servers. All are opened read-only."""
