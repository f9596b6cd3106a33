"""The colours that pages, plots and workbooks share."""

NAVY = "#1F3A5F"
GREY = "#56606B"
RULE = "#C3CAD3"
