"""Files: Parquet results, the tables that users bring, and exports."""
