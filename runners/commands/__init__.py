"""The general commands and the steps that they share."""
