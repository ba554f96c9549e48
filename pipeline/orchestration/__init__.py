"""All that knows Prefect: its server, the flow and the schedule."""
