"""What the cache, the projects and the exports share in keeping things on a disk."""
