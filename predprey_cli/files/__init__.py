"""YAML and XPPAUT files in; YAML, XPPAUT and MATCONT files out; and the bundled models."""
