"""Problems from CSV files and workbooks."""
