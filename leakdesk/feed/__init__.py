"""The feed to plant systems, over MQTT. It only publishes."""
