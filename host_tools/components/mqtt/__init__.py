"""Telemetry to an MQTT broker, over Wi-Fi or the modem."""
