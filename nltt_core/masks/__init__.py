"""Masks: reading their meaning, generating, editing and splitting them."""
