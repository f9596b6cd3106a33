"""The MQTT outlet: plain JSON and Sparkplug B."""
