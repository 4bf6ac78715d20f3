"""The use cases, one typed function each, shared by the command line, the pages, the API and the jobs."""
