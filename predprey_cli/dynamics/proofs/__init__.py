"""What a model's formulas prove, on every side of their switches and at all times: zeros, signs and invariant sets."""
