"""The modem: SMS, and a data call for MQTT."""
