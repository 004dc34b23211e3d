"""Signed commands to sirens over MQTT, and the controller that obeys them."""
