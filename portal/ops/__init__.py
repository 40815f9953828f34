"""For whoever runs the servers: health, metrics, logs, failed tasks and backups."""
