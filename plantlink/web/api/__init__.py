"""What scripts and monitoring systems call. The page's buttons post here too."""
