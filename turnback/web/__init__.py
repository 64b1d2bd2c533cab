"""The web page of `turnback serve`, and the JSON API behind it."""
