"""Masks: reading their meaning, generating them, splitting them and detecting damage."""
