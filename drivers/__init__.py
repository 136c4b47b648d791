"""What talks to the world: MQTT, files, the state store and the history server."""
