"""The store: its tables, views and migrations, and reading and writing it."""
