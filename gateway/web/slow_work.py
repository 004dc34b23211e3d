"""Turns for work that takes a whole core, so that no amount of it can starve a warning."""

import asyncio

from aiohttp import web

HASHING = web.AppKey("hashing", asyncio.Lock)
RENDERING = web.AppKey("rendering", asyncio.Lock)
