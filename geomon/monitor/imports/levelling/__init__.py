"""From the height differences of a survey to adjusted heights, held against a levelling class."""
