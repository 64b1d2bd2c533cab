"""Each module here defines one kind of order. A new module is found by being here."""
