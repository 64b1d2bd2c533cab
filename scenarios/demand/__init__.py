"""Demand: who travels where and when, from the forms in which people hold it."""
