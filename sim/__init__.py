"""What happens: plans, the response to a closure, passengers and the engines."""
