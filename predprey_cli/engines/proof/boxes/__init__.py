"""The method of proof for any smooth model: interval branch and bound. The way in is `box_method`."""
