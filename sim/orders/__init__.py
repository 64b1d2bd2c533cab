"""The standing orders that a controller can give, and the brief that lists them."""
