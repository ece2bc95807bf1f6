"""Where things stand: sheets in a file, tables in a sheet, and all that is around them."""
