"""The soil formulas of AzDTN 2.15-1 other than settlement. Each raises ValueError outside its range."""
