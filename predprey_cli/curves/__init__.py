"""One module for each kind of curve that the tracer can follow."""
