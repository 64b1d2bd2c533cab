"""What is asked: the scenario model, its file readers and the bundled scenarios."""
