"""Planning the missing fits, running them in batches and storing them; the Prefect flows."""
