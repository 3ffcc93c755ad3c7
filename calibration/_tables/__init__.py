"""The one reader of text files and tables, however a spreadsheet or a person wrote them."""
