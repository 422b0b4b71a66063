"""Selection and variation that several methods share."""
