"""What every page is made of: fields, forms, tables, charts, downloads and number formats."""
