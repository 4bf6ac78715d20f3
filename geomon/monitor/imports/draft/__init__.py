"""From the workbook that a firm already keeps to a site document. The use cases are in `site` and `start`."""
