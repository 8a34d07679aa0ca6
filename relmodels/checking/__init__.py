"""Compare two routes to a result, and judge a paper's printed claims."""
