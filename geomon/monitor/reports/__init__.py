"""The programme and the reports of AzDTN 2.15-1 §22."""
