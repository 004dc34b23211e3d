"""The duty console. Its pages draw what the API's handlers return, and its forms call the API."""
