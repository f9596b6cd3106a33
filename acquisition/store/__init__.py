"""The database: SQLite by default, or PostgreSQL."""
