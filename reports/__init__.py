"""SQL in; pages, tables, figures and simulator files out."""
