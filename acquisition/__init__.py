"""The running service: configuration, polling, surveys and the store."""
