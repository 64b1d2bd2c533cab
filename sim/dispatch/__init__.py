"""The response to a closure: which trains turn, wait or are cancelled, and in what order."""
