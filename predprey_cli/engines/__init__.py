"""Engines turn a model and a parameter range into branches and special points."""
