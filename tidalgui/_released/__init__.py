"""What earlier releases offered and the product no longer uses. `analysis._released` says how it is reached."""
