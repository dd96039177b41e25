"""Proofs that no plan has fewer buses."""
