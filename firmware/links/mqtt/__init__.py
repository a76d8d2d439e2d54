"""Telemetry to a broker, over Wi-Fi or the modem."""
