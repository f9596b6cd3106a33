"""The service as a process: its sockets, its signals, systemd, and how commands find it."""
