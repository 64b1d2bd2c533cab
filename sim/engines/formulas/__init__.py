"""The paper's formulas as a flow model, which shares no waiting code with the engines."""
