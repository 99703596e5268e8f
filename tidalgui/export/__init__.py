"""What leaves the application: the PDF report, `results.json`, CSV tables, NetCDF and single figures."""
