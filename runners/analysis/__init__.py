"""Findings computed from records: the studies, the claims and the CUTEst race."""
