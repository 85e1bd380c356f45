"""The one reader of tables as people save them: text files, workbooks, zips and folders."""
