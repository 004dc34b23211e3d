"""The data that ships with Tocsin: routes, texts, fax forms, places and a sample deployment."""

from pathlib import Path

SHIPPED = Path(__file__).parent
