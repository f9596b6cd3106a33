"""The database's tables, one module a subject. A change to one needs a migration."""
