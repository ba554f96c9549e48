"""`matric serve`: a local page on the store.

`server` listens, `guard` admits requests, and `routes` answer them with JSON for the scripts in
`page`. The rest is the work behind the routes, and knows nothing of HTTP.
"""
