"""`repgraph serve`: the HTTP routes and the console. They parse, call the API, and reply."""
