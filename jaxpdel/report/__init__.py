"""Make the web pages, the dispatcher's workbook and the figures of a sweep."""
