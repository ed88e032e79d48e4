"""The dispatcher's desk: one local page for reports, news and orders, on top of the tables."""

PORT = 8421
