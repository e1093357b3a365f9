"""Files that ship with esg_xl: the default workbook."""
