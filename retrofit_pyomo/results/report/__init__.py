"""Reports for people: each is one HTML file that opens offline. A module a report, each returning the page's text."""
