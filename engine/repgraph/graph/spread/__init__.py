"""The graph on a cluster: each worker reads the ratings of a range of users, and publishes those users."""
