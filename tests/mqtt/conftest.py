from mqtt.network import network

__all__ = ["network"]
