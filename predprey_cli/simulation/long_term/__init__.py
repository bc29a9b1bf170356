"""What runs come to in the long term, at a cost that suits hundreds of parameter values. `survey` is the way in."""
