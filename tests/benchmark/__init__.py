"""`make bench`: relmodels beside other tools, as ratios from one run."""
