"""A policy played against every hypothesis and every tie, beside the true optimum."""
