"""What differs between two data sets, such as two tissues or conditions, and what repeats."""
