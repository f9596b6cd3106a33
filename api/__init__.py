"""Every way in and out: command line, HTTP, pages, MQTT, Modbus server, documents."""
