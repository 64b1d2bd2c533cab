"""Turnback."""
