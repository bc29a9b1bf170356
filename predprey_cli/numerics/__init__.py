"""Newton's method, the curve tracer, collocation and integration: arrays in, arrays out."""
