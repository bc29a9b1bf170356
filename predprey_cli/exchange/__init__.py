"""Models to and from other programs: XPPAUT and MATCONT."""
