"""Reading the files of other mapping programs, recognised by their content."""
