"""The report as pages: one set of templates gives the HTML and the PDF."""
