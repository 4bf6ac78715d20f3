"""The geotechnical forecast from the ground, the loads and the pits: AzDTN 2.15-1 §21 and Annex 1."""
