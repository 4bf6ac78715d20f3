"""The example site. Everything in it is made up."""
