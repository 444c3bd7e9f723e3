"""The paper's experiments as YAML, and the numbers that it prints. Data only."""
